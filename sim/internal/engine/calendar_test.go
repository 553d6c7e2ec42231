package engine

import (
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestCalendarAlwaysKnowsTheEarliestAlarm(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := newCalendar()
		c.add(nil)
		model := []time.Duration{never}
		times := rapid.SampledFrom([]time.Duration{0, 1, 2, 3, 5, 8, time.Hour, never})
		for range 100 {
			a, at := rapid.IntRange(0, len(model)-1).Draw(t, "alarm"), times.Draw(t, "at")
			switch rapid.IntRange(0, 2).Draw(t, "action") {
			case 0:
				c.add(nil)
				model = append(model, never)
			case 1:
				c.set(alarm(a), at)
				model[a] = at
			case 2:
				c.hasten(alarm(a), at)
				model[a] = min(model[a], at)
			}
			if first := c.first(); first.at != slices.Min(model) || first.at != never && int(first.alarm) != slices.Index(model, first.at) {
				t.Fatalf("first = %v of %v", first, model)
			}
			var want []appointment
			for a, due := range model {
				if due < at {
					want = append(want, appointment{due, alarm(a)})
				}
			}
			got := c.before(at, nil)
			if slices.SortFunc(got, func(a, b appointment) int { return int(a.alarm - b.alarm) }); !slices.Equal(got, want) {
				t.Fatalf("before %v of %v: %v", at, model, got)
			}
		}
	})
}
