package contract_test

import (
	"fmt"

	"p4fair/algorithms/contract"
	"p4fair/algorithms/units"
)

// Two customers of equal weight share one link. The second gains nothing by having three LSPs,
// and its idle LSP could start at once.
func ExampleSolve() {
	link, busy := []int{0}, units.Unlimited()
	allocation := contract.Solve(contract.Problem{
		Capacity:       []units.Rate{12 * units.Mbps},
		CustomerWeight: []float64{1, 1},
		LSPs: []contract.LSP{
			{Customer: 0, Weight: 1, Demand: busy, Links: link},
			{Customer: 1, Weight: 1, Demand: busy, Links: link},
			{Customer: 1, Weight: 1, Demand: busy, Links: link},
			{Customer: 1, Weight: 1, Demand: 0, Links: link},
		},
	})
	fmt.Println("shares:", allocation.Share)
	fmt.Println("offers:", allocation.Offer)
	// Output:
	// shares: [6M 3M 3M 0]
	// offers: [6M 3M 3M 2M]
}
