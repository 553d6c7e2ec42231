package result

import (
	"encoding/csv"
	"io"
	"slices"
	"strconv"
	"strings"
)

// Rows says what each row of a CSV file is about.
type Rows string

// The kinds of row.
const (
	LSPRows    Rows = "lsps"
	LinkRows   Rows = "links"
	SeriesRows Rows = "series" // one step of one LSP that carried anything
)

var columns = map[Rows]string{
	LSPRows: "lsp customer loaded offered_mbps target_mbps rate_mbps error " +
		"ef_mbps rt_mbps af_mbps be_mbps delay_mean_ms delay_p99_ms",
	LinkRows:   "from to rate_mbps utilization control_mbps queue_mean_ms queue_p99_ms",
	SeriesRows: "lsp time_s target_mbps rate_mbps",
}

// WriteCSV writes the results as tidy rows under one header.
func WriteCSV(w io.Writer, rows Rows, results ...*Result) error {
	out := csv.NewWriter(w)
	// The writer keeps its first error for the end.
	_ = out.Write(strings.Fields("backend policy seed " + columns[rows]))
	for _, r := range results {
		run := []string{r.Backend, r.Policy, strconv.FormatUint(r.Seed, 10)}
		write := func(cells ...string) { _ = out.Write(slices.Concat(run, cells)) }
		switch rows {
		case LSPRows:
			r.lspRows(write)
		case LinkRows:
			r.linkRows(write)
		case SeriesRows:
			r.seriesRows(write)
		}
	}
	out.Flush()
	return out.Error()
}

func (r *Result) lspRows(write func(...string)) {
	for _, l := range r.LSPs {
		customer, _, _ := strings.Cut(l.Name, "/")
		write(text(l.Name), text(customer), strconv.FormatBool(l.Loaded),
			number(l.Offered), optional(l.Target), number(l.Rate), optional(l.Error),
			number(l.Classes.EF), number(l.Classes.RT), number(l.Classes.AF), number(l.Classes.BE),
			number(l.Delay.Mean), number(l.Delay.P99))
	}
}

func (r *Result) linkRows(write func(...string)) {
	for _, l := range r.Links {
		write(text(l.From), text(l.To), number(l.Rate), number(l.Utilization), number(l.Control),
			number(l.Queue.Mean), number(l.Queue.P99))
	}
}

func (r *Result) seriesRows(write func(...string)) {
	for _, l := range r.LSPs {
		if slices.Max(l.Series) == 0 && slices.Max(l.TargetSeries) == 0 {
			continue
		}
		for step, rate := range l.Series {
			owed := ""
			if l.Target != nil {
				owed = number(l.TargetSeries[step])
			}
			write(text(l.Name), number(float64(step)*r.Step), owed, number(rate))
		}
	}
}

// text keeps a spreadsheet from running a name as a formula.
func text(name string) string {
	if strings.IndexAny(strings.TrimLeft(name, " "), "=+-@\t\r") == 0 {
		return "'" + name
	}
	return name
}

func number(value float64) string { return strconv.FormatFloat(Round(value), 'f', -1, 64) }

func optional(value *float64) string {
	if value == nil {
		return ""
	}
	return number(*value)
}
