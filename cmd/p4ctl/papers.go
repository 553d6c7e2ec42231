package main

import (
	"context"

	"github.com/sirupsen/logrus"
	"github.com/spf13/cobra"

	"p4fair/internal/papers"
	"p4fair/internal/result"
	"p4fair/internal/sim"
	"p4fair/runtime/network"
)

func newPapersCommand(log *logrus.Logger) *cobra.Command {
	var seed uint64
	cmd := &cobra.Command{
		Use:   "papers [NAME...]",
		Short: "Rerun the papers' experiments, and print their figures beside ours",
		Long: `papers simulates the experiments of the papers that the policies come from, at full length.
A NAME is a paper or one of its experiments. With none, all run, which takes some minutes.`,
		Example: `  p4ctl papers
  p4ctl papers dcpc i2vfc/sweep-a --seed 2`,
		ValidArgs: papers.Names(),
		RunE: func(cmd *cobra.Command, args []string) error {
			selected, err := papers.Select(args)
			if err != nil {
				return usageError{err}
			}
			log := simulationLog(cmd, log)
			runner := papers.Runner{Simulate: func(ctx context.Context, net *network.Network) (*result.Result, error) {
				return sim.Run(ctx, net, sim.Options{Log: log})
			}}
			if cmd.Flags().Changed("seed") {
				runner.Seed = &seed
			}
			return runner.Run(cmd.Context(), cmd.OutOrStdout(), selected)
		},
	}
	cmd.Flags().Uint64Var(&seed, "seed", 1, "the seed of every simulation")
	return cmd
}
