// Package tester loads a switch as a hardware tester does: it sends frames, and counts those that come back
// without looking at them. It is for benchmarks on Linux veths, and takes as little of the machine as it can.
package tester
