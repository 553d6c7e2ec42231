// Package roster lists the labs on this machine, so that `p4ctl exec` can find one and a new lab
// can clear up after one that was killed.
//
// Each lab keeps a small file and holds a lock on it. The kernel drops the lock when the lab dies,
// so a file without one is a dead lab's, whatever has become of its process ID.
package roster
