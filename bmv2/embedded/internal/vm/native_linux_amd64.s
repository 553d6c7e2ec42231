//go:build !purego

#include "textflag.h"

// func enter(code *byte, vars *uint64, packet *byte, found *found, data *uint64, arrays *array, pages *uint64, tables *table.Table) int
// The registers are those named in generate_linux_amd64.go.
TEXT ·enter(SB), NOSPLIT, $8-72
	MOVQ code+0(FP), AX
	MOVQ vars+8(FP), DI
	MOVQ packet+16(FP), SI
	MOVQ found+24(FP), R8
	MOVQ data+32(FP), R9
	MOVQ arrays+40(FP), R10
	MOVQ pages+48(FP), R11
	MOVQ tables+56(FP), R12
	CALL AX
	MOVQ AX, ret+64(FP)
	RET
