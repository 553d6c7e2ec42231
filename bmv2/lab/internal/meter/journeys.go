package meter

import (
	"time"

	"p4fair/runtime/network"
)

// memory is how long a packet is looked out for, at least. Only a starved class waits longer.
const memory = 20 * time.Second

// journey follows one packet from its ingress switch to the far site.
type journey struct {
	ingress time.Duration // when it was handed to its first switch
	handed  time.Duration // and to its latest
	emitted time.Duration // when it last came out of one
	class   network.Class
}

// journeys holds the packets that are under way. Nothing says that a switch has dropped one,
// so they are forgotten by age, a generation at a time.
type journeys struct {
	young, old map[identity]journey
	turnover   time.Duration
}

func newJourneys() journeys {
	return journeys{young: map[identity]journey{}, old: map[identity]journey{}, turnover: memory}
}

func (j *journeys) put(now time.Duration, id identity, record journey) {
	if now >= j.turnover {
		clear(j.old)
		j.young, j.old, j.turnover = j.old, j.young, now+memory
	}
	j.young[id] = record
}

func (j *journeys) get(id identity) (journey, bool) {
	if record, ok := j.young[id]; ok {
		return record, true
	}
	record, ok := j.old[id]
	return record, ok
}

func (j *journeys) forget(id identity) { delete(j.young, id) }
