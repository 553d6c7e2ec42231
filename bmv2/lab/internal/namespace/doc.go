// Package namespace makes Linux network namespaces and joins them with veth pairs.
//
// A namespace here has no name under /run/netns: a file descriptor alone keeps it alive. So it
// cannot clash with another lab's, and the kernel removes it, interfaces and all, however its
// owner ends.
package namespace
