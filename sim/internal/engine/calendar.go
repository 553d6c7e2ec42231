package engine

import (
	"slices"
	"time"

	"p4fair/runtime/network"
)

const never = network.Forever

// actor is anything that acts at times of its own: a wire, a source, a flow's timer.
type actor interface {
	// act does what is due now, and returns when to be called again, or never.
	act(now time.Duration) time.Duration
}

// alarm is an actor's place in the calendar.
type alarm int

type appointment struct {
	at    time.Duration
	alarm alarm
}

// calendar is the event queue. Each actor has one alarm, however many packets it holds, and the
// alarms are the leaves of a tournament tree. Moving one replays its matches up to the root: a
// short loop with no unpredictable branch, which a heap cannot offer, and no allocation.
type calendar struct {
	actors []actor
	tree   []appointment // node i holds the earlier of nodes 2i and 2i+1; the second half is the leaves
}

func newCalendar() calendar { return calendar{tree: []appointment{{at: never}, {at: never}}} }

// add enters an actor, whose alarm is off.
func (c *calendar) add(a actor) alarm {
	if len(c.actors) == len(c.tree)/2 {
		c.grow()
	}
	c.actors = append(c.actors, a)
	return alarm(len(c.actors) - 1)
}

func (c *calendar) grow() {
	leaves := c.tree[len(c.tree)/2:]
	c.tree = make([]appointment, 2*len(c.tree))
	for i := range c.tree {
		c.tree[i].at = never
	}
	for i, leaf := range leaves {
		if leaf.at != never {
			c.set(alarm(i), leaf.at)
		}
	}
}

// first is the earliest appointment. Of equal ones, it is that of the actor added first.
func (c *calendar) first() appointment { return c.tree[1] }

func (c *calendar) at(a alarm) time.Duration { return c.tree[len(c.tree)>>1+int(a)].at }

// before lists the appointments before a time, in no order, and in the memory of an old list.
// It goes down the tree a level at a time and hardly branches, so that its loads overlap.
func (c *calendar) before(end time.Duration, list []appointment) []appointment {
	list = list[:0]
	if c.first().at < end {
		list = append(list, appointment{alarm: 1}) // for now the number of a node
	}
	leaves := alarm(len(c.tree) / 2)
	for len(list) > 0 && list[0].alarm < leaves {
		// A node's earlier child takes its place, and the later one is kept if it is due too.
		count := len(list)
		list = slices.Grow(list, count)[:2*count]
		for i := range count {
			left := 2 * list[i].alarm
			earlier := left
			if c.tree[left+1].at < c.tree[left].at {
				earlier++
			}
			list[i].alarm, list[count].alarm = earlier, earlier^1
			if c.tree[earlier^1].at < end {
				count++
			}
		}
		list = list[:count]
	}
	for i, node := range list {
		list[i] = c.tree[node.alarm]
	}
	return list
}

// set moves an alarm to the given time.
func (c *calendar) set(a alarm, at time.Duration) {
	tree := c.tree
	i := len(tree)>>1 + int(a)
	for ; i > 1; i >>= 1 {
		tree[i] = appointment{at, a}
		if rival := tree[i^1]; rival.at-time.Duration(i&1) < at { // the left one wins a tie
			at, a = rival.at, rival.alarm
		}
	}
	tree[1] = appointment{at, a}
}

// hasten moves an alarm only if that makes it earlier. An actor that may be called early, such
// as a timer that is always being put off, so costs nothing until its alarm rings.
func (c *calendar) hasten(a alarm, at time.Duration) {
	if at < c.at(a) {
		c.set(a, at)
	}
}

// timers is a calendar within a calendar, for the alarms of flows. Those are many and seldom ring,
// and would lengthen every move of the few that ring for each packet.
type timers struct {
	calendar calendar
	outer    *calendar
	alarm    alarm // in outer, from the first that is added
}

const noAlarm alarm = -1

func (t *timers) add(a actor) alarm {
	if t.alarm == noAlarm {
		t.alarm = t.outer.add(t)
	}
	return t.calendar.add(a)
}

func (t *timers) set(a alarm, at time.Duration) {
	t.calendar.set(a, at)
	t.outer.hasten(t.alarm, at)
}

func (t *timers) hasten(a alarm, at time.Duration) {
	if at < t.calendar.at(a) {
		t.set(a, at)
	}
}

func (t *timers) act(now time.Duration) time.Duration {
	c := &t.calendar
	if next := c.first(); next.at <= now { // else it has been put off
		c.set(next.alarm, c.actors[next.alarm].act(now))
	}
	return c.first().at
}
