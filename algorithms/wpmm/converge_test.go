package wpmm_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"p4fair/algorithms/units"
	"p4fair/algorithms/wpmm"
)

type source struct {
	Weight        float64
	Minimum, Peak units.Rate
	Links         []int
}

// waterFill is the central answer: all excesses rise in step with the weights, and an LSP stops
// when it reaches its peak or one of its links is full.
func waterFill(capacity []units.Rate, sources []source) []units.Rate {
	rates, stopped := make([]units.Rate, len(sources)), make([]bool, len(sources))
	for i, s := range sources {
		rates[i] = min(s.Minimum, s.Peak)
	}
	for slices.Contains(stopped, false) {
		free, weight := slices.Clone(capacity), make([]units.Rate, len(capacity))
		for i, s := range sources {
			for _, l := range s.Links {
				free[l] -= rates[i]
				if !stopped[i] {
					weight[l] += units.Rate(s.Weight)
				}
			}
		}
		room, step := make([]units.Rate, len(sources)), units.Unlimited()
		for i, s := range sources {
			if !stopped[i] {
				room[i] = (s.Peak - rates[i]) / units.Rate(s.Weight)
				for _, l := range s.Links {
					room[i] = min(room[i], free[l]/weight[l])
				}
				step = min(step, room[i])
			}
		}
		for i, s := range sources {
			if !stopped[i] {
				rates[i] += step * units.Rate(s.Weight)
				stopped[i] = room[i] <= step
			}
		}
	}
	return rates
}

// message is a PATH or RESV on its way. Its rate has single precision, as on the wire.
type message struct {
	source, hop int
	back        bool
	rate        float32
}

// channel delays each hop of each message by up to maxDelay ticks, and may lose it.
type channel struct {
	random   *rand.Rand
	maxDelay int
	loss     float64
	due      map[int][]message
}

func (c *channel) send(now int, m message) {
	if c.random.Float64() >= c.loss {
		at := now + 1 + c.random.IntN(c.maxDelay)
		c.due[at] = append(c.due[at], m)
	}
}

const ticksPerRound = 20

// run has each source signal once a round, and leaves the last answer to each in rates.
func (c *channel) run(from, to int, sources []source, paths []path, rates []units.Rate) {
	for now := from * ticksPerRound; now < to*ticksPerRound; now++ {
		for i := now % ticksPerRound; i < len(sources); i += ticksPerRound {
			c.send(now, message{source: i, rate: float32(sources[i].Peak)})
		}
		for _, m := range c.due[now] {
			lsp := paths[m.source][m.hop]
			switch {
			case !m.back:
				m.rate = float32(lsp.Forward(units.Rate(m.rate)))
				if m.back = m.hop == len(paths[m.source])-1; !m.back {
					m.hop++
				}
				c.send(now, m)
			case m.hop > 0:
				lsp.Backward(units.Rate(m.rate))
				m.hop--
				c.send(now, m)
			default:
				lsp.Backward(units.Rate(m.rate))
				rates[m.source] = units.Rate(m.rate)
			}
		}
		delete(c.due, now)
	}
}

func mbps(lo, hi int) *rapid.Generator[units.Rate] {
	return rapid.Map(rapid.IntRange(lo, hi), func(n int) units.Rate { return units.Rate(n) * units.Mbps })
}

func TestConvergesToWaterFilling(t *testing.T) {
	const rounds = 150
	peak := rapid.OneOf(rapid.Just(units.Unlimited()), mbps(0, 60))
	for name, medium := range map[string]channel{
		"prompt":           {maxDelay: 1},
		"delayed":          {maxDelay: ticksPerRound},
		"delayed and lost": {maxDelay: ticksPerRound, loss: 0.1},
	} {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			capacity := rapid.SliceOfN(mbps(10, 200), 1, 10).Draw(t, "capacity")
			links := make([]*wpmm.Link, len(capacity))
			for l := range links {
				links[l] = &wpmm.Link{Capacity: capacity[l], Reservable: capacity[l]}
			}
			sources, paths := make([]source, rapid.IntRange(1, 25).Draw(t, "LSPs")), []path{}
			for i := range sources {
				s := &sources[i]
				s.Weight = rapid.Float64Range(0.1, 10).Draw(t, "weight")
				s.Minimum = mbps(0, 9).Draw(t, "minimum") / units.Rate(len(sources))
				s.Links = rapid.SliceOfNDistinct(rapid.IntRange(0, len(links)-1), 1, min(5, len(links)), rapid.ID).Draw(t, "links")
				var p path
				for _, l := range s.Links {
					p = append(p, links[l].Join(s.Weight))
					p[len(p)-1].Reserve(s.Minimum)
				}
				paths = append(paths, p)
			}
			medium.random = rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
			medium.due = map[int][]message{}

			// The second phase starts from whatever the first left behind.
			rates := make([]units.Rate, len(sources))
			for phase := range 2 {
				for i := range sources {
					sources[i].Peak = peak.Draw(t, "peak")
				}
				medium.run(phase*rounds, (phase+1)*rounds, sources, paths, rates)
				for i, want := range waterFill(capacity, sources) {
					if math.Abs(float64(rates[i]-want)) > 1e-4*float64(want) {
						t.Fatalf("phase %d: LSP %d has %g, want %g", phase, i, rates[i], want)
					}
				}
			}
		}))
	}
}
