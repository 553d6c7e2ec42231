package main

import (
	"encoding/json"
	"errors"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

const checkout = "../.."

// TestMain puts a p4ctl on PATH for every test of this package.
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"p4ctl": main}) }

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script",
		Setup: func(env *testscript.Env) error {
			return os.CopyFS(filepath.Join(env.WorkDir, "examples"), os.DirFS(filepath.Join(checkout, "examples")))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exitsWith, "field": fieldIs},
	})
}

// exitsWith is `exits STATUS PROGRAM ARG...`.
func exitsWith(ts *testscript.TestScript, _ bool, args []string) {
	status := 0
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}

// fieldIs is `field PATH JSON [TOLERANCE]`, about the JSON on stdout. A path is keys and indexes
// between dots; an item of a list may also be picked by its name.
func fieldIs(ts *testscript.TestScript, _ bool, args []string) {
	var value any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile("stdout")), &value))
	for key := range strings.SplitSeq(args[0], ".") {
		var found bool
		if value, found = member(value, key); !found {
			ts.Fatalf("%s: there is no %q", args[0], key)
		}
	}
	got, err := json.Marshal(value)
	ts.Check(err)
	if number, ok := value.(float64); ok && len(args) == 3 {
		want, wantErr := strconv.ParseFloat(args[1], 64)
		tolerance, err := strconv.ParseFloat(args[2], 64)
		ts.Check(errors.Join(wantErr, err))
		if math.Abs(number-want) <= tolerance {
			return
		}
	}
	if string(got) != args[1] && value != args[1] {
		ts.Fatalf("%s is %s, want %s", args[0], got, strings.Join(args[1:], " ± "))
	}
}

func member(value any, key string) (any, bool) {
	if object, ok := value.(map[string]any); ok {
		field, found := object[key]
		return field, found
	}
	list, _ := value.([]any)
	for i, item := range list {
		if name, _ := member(item, "name"); name == key || strconv.Itoa(i) == key {
			return item, true
		}
	}
	return nil, false
}
