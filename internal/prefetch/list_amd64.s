#include "textflag.h"

// func list(address uintptr, distances *int32, count int)
TEXT ·list(SB), NOSPLIT, $0-24
	MOVQ address+0(FP), AX
	MOVQ distances+8(FP), SI
	MOVQ count+16(FP), CX
	LEAQ (SI)(CX*4), CX
	JMP  test

next:
	MOVLQSX    (SI), DX
	SHLQ       $6, DX
	PREFETCHT0 (AX)(DX*1)
	ADDQ       $4, SI

test:
	CMPQ SI, CX
	JCS  next
	RET
