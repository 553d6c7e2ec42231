// Command finish keeps the parts of a Tofino build that the tests and the docs need. Run in the
// port's folder with the build's folder as its argument, it writes them to compiled/ and stamps them.
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"p4fair/p4src/internal/stamp"
)

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: finish BUILD")
		os.Exit(2)
	}
	if err := finish(os.Args[1]); err != nil {
		fmt.Fprintln(os.Stderr, "finish:", err)
		os.Exit(1)
	}
}

func finish(build string) error {
	var (
		report  resourceReport
		program context
	)
	_, notAssembled := os.Stat(filepath.Join(build, "pipe/tofino.bin"))
	info, noInfo := os.ReadFile(filepath.Join(build, "p4fair.p4info.txtpb"))
	port, noPort := stamp.Of(os.DirFS("."))
	shared, noShared := stamp.Of(os.DirFS("../shared"))
	err := errors.Join(notAssembled, noInfo, noPort, noShared,
		readJSON(filepath.Join(build, "pipe/logs/resources.json"), &report),
		readJSON(filepath.Join(build, "pipe/context.json"), &program))
	if err != nil {
		return err
	}
	if err := report.checkParser(); err != nil {
		return err
	}
	lookups, err := program.lookups()
	if err != nil {
		return err
	}
	fmt.Print(report.table())

	if err := os.MkdirAll("compiled", 0o755); err != nil {
		return err
	}
	// The stamp comes last, so that it never vouches for a part that was not written.
	for _, file := range [][2]string{
		{"compiled/p4fair.p4info.txtpb", string(info)},
		{"compiled/resources.md", report.table()},
		{"compiled/lookups.txt", lookups},
		{stamp.File, port + "\n" + shared + "\n"},
	} {
		if err := os.WriteFile(file[0], []byte(file[1]), 0o644); err != nil {
			return err
		}
	}
	return nil
}

func readJSON(path string, into any) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(text, into); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}
