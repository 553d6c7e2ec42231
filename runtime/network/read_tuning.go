package network

import (
	"math"
	"time"

	"p4fair/algorithms/units"
	"p4fair/runtime/network/internal/document"
)

func (b *builder) readTuning(v *document.Value) {
	b.network.Tuning = make(map[string]Tuning, len(b.options.Policies))
	if b.options.Policies == nil {
		return
	}
	given := map[string]*document.Value{}
	for key, settings := range v.Entries("a map from policies to their constants") {
		policy := b.policy(key)
		switch first := given[policy]; {
		case policy == "":
		case first != nil:
			key.Faultf("given twice; the first is on line %d", first.Line())
		case len(b.options.Policies[policy]) == 0 && (settings.Len() > 0 || !settings.IsMap() && !settings.IsNull()):
			key.Faultf("policy %s has no constants to tune", policy)
		default:
			given[policy] = settings
			b.network.Tuning[policy] = b.readKnobs(b.options.Policies[policy], settings)
		}
	}
	for policy, knobs := range b.options.Policies {
		if given[policy] == nil {
			b.network.Tuning[policy] = b.readKnobs(knobs, nil)
		}
	}
}

func (b *builder) readKnobs(knobs []Knob, settings *document.Value) Tuning {
	names := make([]string, len(knobs))
	for i, knob := range knobs {
		names[i] = knob.Name
	}
	fields := settings.Fields(names)
	tuning := make(Tuning, len(knobs))
	for _, knob := range knobs {
		tuning[knob.Name] = knob.read(fields.Get(knob.Name))
		if knob.Kind == RateKnob {
			tuning[knob.Name] *= b.options.Scale
		}
	}
	return tuning
}

// read gives the knob's default if v is absent or wrong.
func (k Knob) read(v *document.Value) float64 {
	switch k.Kind {
	case NumberKnob:
		return number(v, k.Min, k.Max, k.Default)
	case CountKnob:
		return float64(whole(v, int(k.Min), int(min(k.Max, math.MaxInt32)), int(k.Default)))
	case TimeKnob:
		if value := duration(v, seconds(k.Min), seconds(min(k.Max, maxTime.Seconds())), -1); value >= 0 {
			return value.Seconds()
		}
	case RateKnob:
		rate, ok := writtenRate(v)
		if ok && float64(rate) >= k.Min && float64(rate) <= k.Max {
			return float64(rate)
		}
		if ok {
			v.Faultf("expected a rate from %v to %v", units.Rate(k.Min), units.Rate(k.Max))
		}
	case ChoiceKnob:
		return float64(keyword(v, k.Choices, int(k.Default)))
	}
	return k.Default
}

func seconds(s float64) time.Duration { return time.Duration(math.Round(s * float64(time.Second))) }
