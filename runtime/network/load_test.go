package network_test

import (
	"path/filepath"
	"testing"

	"p4fair/runtime/network"
)

func TestEveryExampleLoads(t *testing.T) {
	files, _ := filepath.Glob("../../examples/*.yaml")
	if len(files) == 0 {
		t.Fatal("no examples")
	}
	for _, file := range files {
		n, err := network.Load(file, network.Options{})
		if err != nil {
			t.Fatal(err)
		}
		for _, lsp := range n.Without([]int{0}).LSPs {
			if lsp.Return.Return != lsp {
				t.Errorf("%s: %s is not the return of its return", file, lsp.Name)
			}
		}
	}
}
