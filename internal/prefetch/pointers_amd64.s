#include "textflag.h"

#define LINE 64

// func pointers(list unsafe.Pointer, count int, bytes uintptr)
TEXT ·pointers(SB), NOSPLIT, $0-24
	MOVQ list+0(FP), SI
	MOVQ count+8(FP), CX
	MOVQ bytes+16(FP), DX
	LEAQ (SI)(CX*8), CX
	JMP  test

object:
	MOVQ (SI), AX
	LEAQ (AX)(DX*1), BX
	ANDQ $-LINE, AX

line:
	PREFETCHT0 (AX)
	ADDQ       $LINE, AX
	CMPQ       AX, BX
	JCS        line
	ADDQ       $8, SI

test:
	CMPQ SI, CX
	JCS  object
	RET
