package network

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"pgregory.net/rapid"
)

// randomFile is a ring with chords, full of ties. The same seed gives the same network in any order.
func randomFile(seed, order uint64, switches, customers int) string {
	random, shuffler := rand.New(rand.NewPCG(seed, 0)), rand.New(rand.NewPCG(order, 0))
	var names, links, vpns []string
	for a := range switches {
		names = append(names, fmt.Sprintf("  - s%d\n", a))
		for b := range a {
			if a == b+1 || a == b+switches-1 || random.IntN(switches) < 3 {
				ends, first := [2]int{a, b}, shuffler.IntN(2)
				links = append(links, fmt.Sprintf("  - {between: [s%d, s%d], rate: %dG}\n", ends[first], ends[1-first], 1+random.IntN(3)))
			}
		}
	}
	for c := range customers {
		vpns = append(vpns, fmt.Sprintf("  c%d: {weight: %d, sites: {x: s%d, y: s%d}}\n", c, 1+random.IntN(3), random.IntN(switches), random.IntN(switches)))
	}
	shuffled := func(lines []string) string {
		shuffler.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
		return strings.Join(lines, "")
	}
	return "switches:\n" + shuffled(names) + "links:\n" + shuffled(links) + "customers:\n" + shuffled(vpns)
}

func paths(n *Network) map[string]string {
	paths := map[string]string{}
	for _, lsp := range n.LSPs {
		paths[lsp.Name] = labelled(lsp)
	}
	return paths
}

func TestPathsAndLabelsIgnoreTheOrderOfTheFile(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		seed, routing := rapid.Uint64().Draw(r, "seed"), "routing: "+rapid.SampledFrom(routings).Draw(r, "routing")+"\n"
		one, other := mustParse(t, routing+randomFile(seed, 1, 8, 12), Options{}), mustParse(t, routing+randomFile(seed, 2, 8, 12), Options{})
		if diff := cmp.Diff(paths(one), paths(other)); diff != "" {
			r.Fatal(diff)
		}
	})
}

func TestFairRoutingUsesParallelPaths(t *testing.T) {
	n := mustParse(t, `
routing: fair
switches: [a, b, near, far]
links:
  - {between: [a, b], rate: 10M}
  - {between: [a, near], rate: 30M}
  - {between: [near, b], rate: 30M}
  - {between: [a, far], rate: 1G, cost: 2}
  - {between: [far, b], rate: 1G, cost: 2}
customers:
  pinned: {sites: {x: a, y: b}, lsps: [{from: x, to: y, path: [a, b]}]}
  too-big-for-the-cheapest: {sites: {x: a, y: b}, lsps: [{from: x, to: y, guarantee: 10M}]}
  free: {sites: {x: a, y: b}}
`, Options{})
	for i, want := range map[int]string{0: "b", 2: "near", 4: "near"} {
		if got := n.LSPs[i].Hops[1].Switch.Name; got != want {
			t.Errorf("%s goes to %s, want %s", n.LSPs[i].Name, got, want)
		}
	}
}

func TestLabelsAreUniqueOnASwitch(t *testing.T) {
	n := mustParse(t, "switches: [a, b]\nlinks: [{between: [a, b], rate: 1G}]\ncustomers: {c: {sites: {"+numbered(70, "x#: a, y#: b, ")+"}}}", Options{})
	seen, retried := map[string]bool{}, 0
	for _, lsp := range n.LSPs {
		for _, hop := range lsp.Hops[1:] {
			key := fmt.Sprint(hop.Switch.Name, hop.Label)
			if seen[key] || hop.Label < 16 || hop.Label >= 1<<20 {
				t.Fatalf("%s has label %d on %s", lsp.Name, hop.Label, hop.Switch.Name)
			}
			if seen[key] = true; hop.Label != Label(lsp.Name, hop.Switch.Name, 0) {
				retried++
			}
		}
	}
	if retried == 0 {
		t.Error("no two labels collided, so the test shows nothing")
	}
}

func TestReloadKeepsPortsAndPrefixes(t *testing.T) {
	before := mustParse(t, twoSwitches, Options{})
	after := mustParse(t, strings.Replace(twoSwitches, "x: a", "new: a, x: a", 1), Options{Previous: before})
	var got []string
	for _, site := range after.Sites {
		got = append(got, fmt.Sprint(site.Name, " ", site.Port, " ", site.Prefix))
	}
	if diff := cmp.Diff([]string{"new 3 198.18.2.0/24", "x 2 198.18.0.0/24", "y 2 198.18.1.0/24"}, got); diff != "" {
		t.Error(diff)
	}
	if want := "on switch a, site c/x has port 2, but after a restart it would get port 3; write the port in the file"; !slices.Contains(after.Warnings, want) {
		t.Errorf("got warnings %q", after.Warnings)
	}
	if same := mustParse(t, twoSwitches, Options{Previous: before}); describe(same) != describe(before) {
		t.Errorf("an unchanged file gave\n%s", describe(same))
	}
}

func TestAssignedPrefixesAvoidWrittenOnes(t *testing.T) {
	n := mustParse(t, strings.Replace(twoSwitches, "y: b", "y: {switch: b, prefix: 198.18.0.0/23}", 1), Options{})
	if got := n.Sites[0].Prefix.String(); got != "198.18.2.0/24" {
		t.Errorf("got %s", got)
	}
}

func TestPrefixesSufficeForAChainOfMoreSitesThanThePoolHolds(t *testing.T) {
	const switches, each = 70, 480
	var text strings.Builder
	text.WriteString("switches: [" + numbered(switches, "s#, ") + "]\nlinks:\n" + numbered(switches-1, "- {between: [s#, s@], rate: 1G}\n"))
	text.WriteString("customers:\n c:\n  sites:\n")
	for i := range switches * each {
		fmt.Fprintf(&text, "   %d: s%d\n", i, i/each)
	}
	n := mustParse(t, text.String()+"  lsps:\n"+numbered(switches*each-1, "  - {from: #, to: @}\n"), Options{})
	for i := 2; i < len(n.Sites); i++ {
		table := map[netip.Prefix]bool{n.Sites[i-2].Prefix: true, n.Sites[i-1].Prefix: true, n.Sites[i].Prefix: true}
		if len(table) != 3 || !pool.Contains(n.Sites[i].Host()) {
			t.Fatalf("site %d routes to %v", i-1, table)
		}
	}
}

func TestWithout(t *testing.T) {
	n := mustParse(t, fixture(t, "version1.yaml"), Options{})
	original := describe(n)
	golden(t, "version1-without-link.model", describe(n.Without([]int{3})))
	cut := n.Without([]int{2, 4})
	if lsp := cut.LSPs[0]; lsp.Hops != nil || lsp.Return != cut.LSPs[1] || lsp.From.Switch != cut.Switches[0] {
		t.Errorf("with no way left, %s has hops %v, or points into the old model", lsp.Name, lsp.Hops)
	}
	if want := []string{"failed links leave no path for bank/office/cloud, bank/cloud/office"}; !slices.Equal(cut.Warnings, want) {
		t.Errorf("got warnings %q", cut.Warnings)
	}
	if describe(n) != original {
		t.Error("the original model changed")
	}
}

func BenchmarkParse100000LSPs(b *testing.B) {
	for _, routing := range routings {
		text := "routing: " + routing + "\n" + randomFile(1, 1, MaxSwitches, MaxLSPs/2)
		b.Run(routing, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				mustParse(b, text, Options{})
			}
		})
	}
}
