// Package differential holds the tests and the benchmark that set the embedded switch beside real BMv2.
// They run on Linux, in a network namespace of their own, and skip where simple_switch_grpc is not on PATH.
package differential
