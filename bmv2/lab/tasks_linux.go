package lab

import (
	"context"
	"sync"

	"golang.org/x/sync/errgroup"
)

// background starts tasks that run until stop is called, which waits for them. They outlive ctx,
// so that a lab is taken down in order, and one that fails ends ctx through fail.
func background(ctx context.Context, fail context.CancelCauseFunc, tasks ...func(context.Context) error) (stop func()) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	var running sync.WaitGroup
	for _, task := range tasks {
		running.Go(func() {
			if err := task(ctx); err != nil {
				fail(err)
			}
		})
	}
	return func() {
		cancel()
		running.Wait()
	}
}

// inParallel calls f for each item, until one fails.
func inParallel[T any](ctx context.Context, items []T, f func(context.Context, T) error) error {
	const limit = 64 // each call holds a thread inside a namespace
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(limit)
	for _, item := range items {
		group.Go(func() error { return f(ctx, item) })
	}
	return group.Wait()
}
