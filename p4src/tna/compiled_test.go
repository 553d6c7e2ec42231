package tna

import (
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"p4fair/p4src/internal/stamp"
)

const manualPage = "../../docs/tofino.md"

func read(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestCompiledFormIsCurrent(t *testing.T) {
	for _, folder := range []string{".", "../shared"} {
		sum, err := stamp.Of(os.DirFS(folder))
		if err != nil {
			t.Fatal(err)
		}
		if !strings.Contains(read(t, stamp.File), sum) {
			t.Errorf("the P4 source in %q has changed since it was compiled: run `make tofino`", folder)
		}
	}
}

func TestItFitsTofino1(t *testing.T) {
	found := regexp.MustCompile(`(\d+) of \d+ stages`).FindStringSubmatch(read(t, "compiled/resources.md"))
	if found == nil {
		t.Fatal("the report gives no stages")
	}
	if stages, _ := strconv.Atoi(found[1]); stages < 1 || stages > 12 {
		t.Errorf("the program takes %d stages, and Tofino 1 has 12", stages)
	}
}

func TestTheManualQuotesTheCompilersReport(t *testing.T) {
	if report := read(t, "compiled/resources.md"); !strings.Contains(read(t, manualPage), report) {
		t.Errorf("docs/tofino.md should hold this table:\n%s", report)
	}
}
