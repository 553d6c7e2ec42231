// Package tna holds the Tofino port of the P4 program. Its tests read what `make tofino` keeps of
// the compiler's output, so they need no compiler.
package tna
