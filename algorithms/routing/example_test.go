package routing_test

import (
	"fmt"

	"p4fair/algorithms/contract"
	"p4fair/algorithms/routing"
	"p4fair/algorithms/units"
)

// Four busy LSPs go from node 0 to node 2: directly at 10M, or by way of node 1 at 30M.
func ExampleGraph_Fair() {
	graph := routing.NewGraph(3, []routing.Link{{From: 0, To: 2, Cost: 1}, {From: 0, To: 1, Cost: 1}, {From: 1, To: 2, Cost: 1}})
	problem := contract.Problem{Capacity: []units.Rate{10 * units.Mbps, 30 * units.Mbps, 30 * units.Mbps}}
	for customer := range 4 {
		problem.CustomerWeight = append(problem.CustomerWeight, 1)
		problem.LSPs = append(problem.LSPs, contract.LSP{
			Customer: customer, Weight: 1, Demand: units.Unlimited(), Links: graph.Cheapest(0, 2),
		})
	}
	fmt.Println("cheapest:", contract.Solve(problem).Share)

	paths := graph.Fair(problem, make([]bool, 4), 0.95)
	for i, path := range paths {
		problem.LSPs[i].Links = path
	}
	fmt.Println("fair:", contract.Solve(problem).Share, "on", paths)
	// Output:
	// cheapest: [2.5M 2.5M 2.5M 2.5M]
	// fair: [10M 10M 10M 10M] on [[1 2] [1 2] [1 2] [0]]
}
