package main

import (
	"errors"
	"fmt"
	"strings"
)

// resourceReport is the part of the compiler's resources.json that we quote.
type resourceReport struct {
	Resources struct {
		Parser struct {
			Parsers []struct {
				Gress  string
				States []struct{ MatchesOn units }
			}
		}
		MAU struct {
			Capacity int     `json:"nStages"`
			Stages   []stage `json:"mau_stages"`
		}
	}
}

// stage lists the units of each kind that are in use.
type stage struct {
	Number   int                     `json:"stage_number"`
	Tables   struct{ IDs units }     `json:"logical_tables"`
	RAMs     struct{ SRAMs units }   `json:"rams"`
	MapRAMs  struct{ MapRAMs units } `json:"map_rams"`
	TCAMs    struct{ TCAMs units }   `json:"tcams"`
	Stateful struct{ Meters units }  `json:"meter_alus"`
}

type units []struct{}

// perStage is what a stage of Tofino 1 has, in the order of stage.used.
var perStage = [...]int{16, 80, 48, 24, 4}

func (s stage) used() [len(perStage)]int {
	return [...]int{
		len(s.Tables.IDs), len(s.RAMs.SRAMs), len(s.MapRAMs.MapRAMs), len(s.TCAMs.TCAMs), len(s.Stateful.Meters),
	}
}

// table gives the stages in use as Markdown.
func (r resourceReport) table() string {
	var (
		text  strings.Builder
		total [len(perStage)]int
	)
	text.WriteString("| Stage | Tables | SRAMs | Map RAMs | TCAMs | Meter and register ALUs |\n|---|---|---|---|---|---|\n")
	stages := 0
	for _, s := range r.Resources.MAU.Stages {
		if len(s.Tables.IDs) == 0 {
			continue
		}
		stages = max(stages, s.Number+1)
		fmt.Fprintf(&text, "| %d |", s.Number)
		for i, n := range s.used() {
			total[i] += n
			fmt.Fprintf(&text, " %d |", n)
		}
		text.WriteString("\n")
	}
	fmt.Fprintf(&text, "| %d of %d stages |", stages, r.Resources.MAU.Capacity)
	for i, n := range total {
		fmt.Fprintf(&text, " %d of %d |", n, perStage[i]*r.Resources.MAU.Capacity)
	}
	return text.String() + "\n"
}

// checkParser refuses the work of those versions of p4c that lose the keys of every select. They
// report no error, and their parser takes each packet down the first branch.
func (r resourceReport) checkParser() error {
	for _, parser := range r.Resources.Parser.Parsers {
		for _, state := range parser.States {
			if parser.Gress == "ingress" && len(state.MatchesOn) > 0 {
				return nil
			}
		}
	}
	return errors.New("this p4c built a parser that matches on nothing: use one from after September 2026")
}
