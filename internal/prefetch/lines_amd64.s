#include "textflag.h"

#define LINE 64

// func lines(start unsafe.Pointer, bytes uintptr)
TEXT ·lines(SB), NOSPLIT, $0-16
	MOVQ start+0(FP), AX
	MOVQ bytes+8(FP), BX
	ADDQ AX, BX
	ANDQ $-LINE, AX

next:
	PREFETCHT0 (AX)
	ADDQ $LINE, AX
	CMPQ AX, BX
	JCS  next
	RET
