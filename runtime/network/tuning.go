package network

import (
	"time"

	"p4fair/algorithms/units"
)

// Knob describes one constant that a file may set under `tuning`.
type Knob struct {
	Name string
	Kind KnobKind
	// Default, Min and Max are in seconds for a time and in bits per second for a rate.
	Default, Min, Max float64
	Choices           []string // of a ChoiceKnob; the first is the default
	Doc               string
}

// KnobKind says how a knob's value is written.
type KnobKind uint8

// The kinds of knob.
const (
	NumberKnob KnobKind = iota
	CountKnob           // a whole number
	TimeKnob
	RateKnob
	ChoiceKnob
)

// Tuning holds the value of each of one policy's knobs, by name.
type Tuning map[string]float64

// Defaults is the tuning of a file that sets none of the knobs.
func Defaults(knobs []Knob) Tuning {
	tuning := make(Tuning, len(knobs))
	for _, knob := range knobs {
		tuning[knob.Name] = knob.Default
	}
	return tuning
}

// Number is the value of a NumberKnob.
func (t Tuning) Number(k Knob) float64 {
	if value, ok := t[k.Name]; ok {
		return value
	}
	return k.Default
}

// Count is the value of a CountKnob.
func (t Tuning) Count(k Knob) int { return int(t.Number(k)) }

// Time is the value of a TimeKnob.
func (t Tuning) Time(k Knob) time.Duration {
	return time.Duration(t.Number(k)*float64(time.Second) + 0.5)
}

// Rate is the value of a RateKnob.
func (t Tuning) Rate(k Knob) units.Rate { return units.Rate(t.Number(k)) }

// Choice is the value of a ChoiceKnob.
func (t Tuning) Choice(k Knob) string { return k.Choices[t.Count(k)] }
