package live

import (
	"time"

	"p4fair/runtime/p4rt"
)

// The values of Status.Role.
const (
	connecting = "connecting"
	standby    = "standby"
	primary    = "primary"
)

// electionTime is how long a controller may be a backup just because the election is not over.
const electionTime = time.Second

// followElection keeps the role up to date.
func (d *Driver) followElection() {
	switch leading := d.client.Leading(); {
	case leading && d.role != primary:
		d.role = primary
		d.config.Log.Info("this is now the primary controller")
	case !leading && d.role == primary:
		d.role = standby
		d.config.Log.Warn("another controller has taken over; standing by")
		// All that it knows goes stale from now on, so it starts afresh if it leads again.
		if err := d.newController(); err != nil {
			d.config.Log.Error(err)
		}
	case d.role == connecting:
		for _, p := range d.peers {
			if p.state == p4rt.Backup && time.Since(p.backupSince) > electionTime {
				d.role = standby
				d.config.Log.Info("another controller is primary; standing by")
				return
			}
		}
	}
}
