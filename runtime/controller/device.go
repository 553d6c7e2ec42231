package controller

import (
	"slices"
	"time"

	p4v1 "github.com/p4lang/p4runtime/go/p4/v1"

	"p4fair/runtime/controller/internal/probe"
	"p4fair/runtime/internal/ledger"
	"p4fair/runtime/internal/view"
	"p4fair/runtime/network"
	"p4fair/runtime/pipeline"
)

// device is all that the controller knows of one switch. It outlives the switch's sessions.
type device struct {
	controller *Controller
	model      *network.Switch // of the file
	foreign    bool            // another agent's
	gone       bool            // no longer in the file

	session  *Session
	known    bool // its entries have been read at least once
	ledger   ledger.Ledger
	bindings bindings
	ports    map[int]*linkEnd

	// For a Tofino switch alone.
	chip     *pipeline.Chip
	parts    ledger.Parts
	setUpFor int // slots, or notSetUp

	// The entries that depend on no LSP.
	siteEntries, linkEntries []pipeline.Entry
	// programmed says that it has caught up with the last change of session, model or policy.
	programmed bool
	// explained is the cause that has been logged for its being unready since unreadySince, or nil.
	explained    error
	unreadySince time.Duration

	policyView *agentSwitch
	dropGauges []*view.Gauge // by reason, if there is an observer
	probes     probe.Counts
	applied    uint64
	refused    uint64
	lateRounds uint64
	drops      []uint64
}

func (d *device) online() bool { return d.session != nil && d.session.prober != nil }

// matchDevices gives each switch of the file a device, the same as before if it had one.
func (c *Controller) matchDevices(now time.Duration) {
	before := make(map[string]*device, len(c.devices))
	for _, d := range c.devices {
		before[d.model.Name], d.gone = d, true
	}
	previous := c.devices
	c.devices, c.managed = nil, nil
	for _, sw := range c.file.Switches {
		d := before[sw.Name]
		if d == nil {
			d = &device{controller: c, foreign: c.config.Only != "" && sw.Name != c.config.Only}
		}
		d.model, d.gone = sw, false
		c.devices = append(c.devices, d)
		if !d.foreign {
			c.managed = append(c.managed, d)
			d.attach(now)
		}
	}
	for _, d := range previous {
		if d.gone && d.session != nil {
			d.session.Close(now)
		}
	}
}

// attach asks for the entries of the switch's sites and links. Those of a link that has left
// the file stay a little, while its LSPs move away.
func (d *device) attach(now time.Duration) {
	for _, entry := range d.siteEntries {
		d.ledger.Remove(entry.Key)
	}
	for _, entry := range d.linkEntries {
		d.ledger.Disclaim(now, entry.Key)
	}
	d.siteEntries, d.linkEntries = pipeline.ClassEntries(d.controller.file.DSCP), nil
	if options, needed := pipeline.Options(d.controller.file); needed {
		d.siteEntries = append(d.siteEntries, options)
	}
	d.siteEntries = append(d.siteEntries, pipeline.EdgeEntries(d.model, d.controller.file.LSPs)...)
	for _, link := range d.model.Links {
		d.linkEntries = append(d.linkEntries, pipeline.LinkEntries(link)...)
	}
	for _, entry := range slices.Concat(d.siteEntries, d.linkEntries) {
		d.ledger.Set(entry)
	}
}

// load takes what was read from the switch as the truth.
func (d *device) load(now time.Duration, entities []*p4v1.Entity) {
	c := d.controller
	entries := d.decode(now, entities)
	d.ledger.Load(now, entries)
	d.adoptBindings(now, entries)
	d.known, d.programmed, c.unplaced = true, false, true
	c.log.WithField("switch", d.model.Name).Debugf("found %d entries", len(entries))
}

// decode gives the entries in the order of their keys.
func (d *device) decode(now time.Duration, entities []*p4v1.Entity) (entries []pipeline.Entry) {
	if d.chip != nil {
		d.setUpFor = notSetUp
		return d.parts.Load(now, d.chip, entities)
	}
	for _, entity := range entities {
		if entry, ok := d.program().Decode(entity); ok {
			entries = append(entries, entry)
		}
	}
	slices.SortFunc(entries, func(a, b pipeline.Entry) int { return a.Key.Compare(b.Key) })
	return entries
}

// prepareWrite does the part of write that takes time. It calls no driver, and changes only the ledger.
func (d *device) prepareWrite(now time.Duration) {
	if c := d.controller; d.online() && !c.unplaced && d.chip == nil {
		d.ledger.Prepare(now, c.config.Program, c.config.Marshalled)
	}
}

// write sends the switch what it lacks, unless a write is under way.
func (d *device) write(now time.Duration) {
	c := d.controller
	// Until bindings and views have caught up, what is wanted is not yet known.
	if !d.online() || c.unplaced {
		return
	}
	if d.chip != nil {
		d.writeParts(now)
	} else if updates := d.ledger.Batch(now, c.config.Program, c.config.Marshalled); len(updates) > 0 {
		d.session.sw.Write(&p4v1.WriteRequest{DeviceId: d.model.DeviceID, Updates: updates})
	}
	if d.ledger.Settled() && (d.chip == nil || d.parts.Settled()) {
		d.programmed = true
	}
}
