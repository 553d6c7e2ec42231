// Package panel is the lab's patch panel: one packet socket that receives from, and sends to,
// every interface of a namespace.
//
// Frames wait in a ring shared with the kernel, which stamps each as it arrives. A reader that is
// woken late therefore still learns when each frame really came, and in what order.
package panel
