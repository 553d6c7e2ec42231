// Package pipeline is the P4 program as Go sees it: typed table entries, register cells and the
// packets of the CPU port. No other package knows a name of the built-in program. What a
// user's build adds is reached by its P4 names, with a Rule or Program.Cell.
package pipeline

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"

	p4config "github.com/p4lang/p4runtime/go/p4/config/v1"
	"google.golang.org/protobuf/encoding/prototext"

	"p4fair/p4src"
)

// Facts that the P4 program fixes.
const (
	CPUPort  = 510
	DropPort = 511
	Slots    = 16384
)

// GatewayMAC is the address with which a switch answers ARP for a site's gateway.
var GatewayMAC = [6]byte{2, 0, 0, 0, 0, 1}

// Program is one build of the P4 program. It never changes, so goroutines may share it.
type Program struct {
	info         *p4config.P4Info
	deviceConfig []byte
	ids
	added []*p4config.Table // those given to With

	objects chipObjects // in place of ids, in a Chip's build
}

// Builtin is the build that is embedded in the binary.
func Builtin() *Program { return builtin() }

var builtin = sync.OnceValue(func() *Program {
	program, err := read(p4src.Compiled(), func([]byte) bool { return true }) // the check would delay every start
	if err != nil {
		panic("the embedded P4 program does not fit this package: " + err.Error())
	}
	return program
})

// Load reads another build from a folder that holds one BMv2 JSON file and one P4Info in text
// form. The build may add to the tables and registers that the controller uses, but not lack any.
func Load(dir string) (*Program, error) {
	if _, err := os.ReadDir(dir); err != nil {
		return nil, fmt.Errorf("pipeline: %w", err)
	}
	program, err := read(os.DirFS(dir), json.Valid)
	if err != nil {
		return nil, fmt.Errorf("pipeline %s: %w", dir, err)
	}
	return program, nil
}

// P4Info describes the program to P4Runtime. The caller must not change it.
func (p *Program) P4Info() *p4config.P4Info { return p.info }

// DeviceConfig is the program as a switch loads it: for v1model, BMv2's JSON. The caller must not change it.
func (p *Program) DeviceConfig() []byte { return p.deviceConfig }

func read(folder fs.FS, validJSON func([]byte) bool) (*Program, error) {
	name, deviceConfig, err := readOnly(folder, "BMv2 JSON file", "*.json")
	if err != nil {
		return nil, err
	}
	if !validJSON(deviceConfig) {
		return nil, fmt.Errorf("%s is not valid JSON", name)
	}
	name, text, err := readOnly(folder, "P4Info file", "*.txtpb", "*p4info*.txt")
	if err != nil {
		return nil, err
	}
	program := &Program{info: new(p4config.P4Info), deviceConfig: deviceConfig}
	// Newer compilers write fields that our P4Runtime bindings do not know.
	if err := (prototext.UnmarshalOptions{DiscardUnknown: true}).Unmarshal(text, program.info); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if err := program.bind(program.info); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return program, nil
}

// readOnly reads the one file that matches any of the patterns.
func readOnly(folder fs.FS, what string, patterns ...string) (name string, text []byte, err error) {
	var names []string
	for _, pattern := range patterns {
		matches, err := fs.Glob(folder, pattern)
		if err != nil {
			return "", nil, err
		}
		names = append(names, matches...)
	}
	switch len(names) {
	case 0:
		return "", nil, errors.New("no " + what + " (" + patterns[0] + "); `make p4` writes one to p4src/compiled")
	case 1:
		text, err = fs.ReadFile(folder, names[0])
		return names[0], text, err
	default:
		return "", nil, fmt.Errorf("more than one %s: %q", what, names)
	}
}
