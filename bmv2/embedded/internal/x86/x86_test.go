package x86

import (
	"encoding/hex"
	"testing"
)

// Each name is what GNU objdump makes of the bytes.
func TestEncodings(t *testing.T) {
	for name, test := range map[string]struct {
		emit func(*Assembler)
		want string
	}{
		"add rax,rcx":                                 {func(a *Assembler) { a.Do(Add, AX, R(CX)) }, "4803c1"},
		"imul r9,[rdi+0x80]":                          {func(a *Assembler) { a.Do(Mul, R9, At(DI, 128)) }, "4c0faf8f80000000"},
		"cmp rdx,[r12-0x80]":                          {func(a *Assembler) { a.Do(Cmp, DX, At(R12, -128)) }, "493b542480"},
		"mov ecx,[rcx+rdx*4+0x0]":                     {func(a *Assembler) { a.Do32(Mov, CX, At(CX, 0).Indexed(DX, 2)) }, "8b4c9100"},
		"mov [r11+r8*8+0x0],rbx":                      {func(a *Assembler) { a.Store(At(R11, 0).Indexed(R8, 3), BX) }, "4b895cc300"},
		"cmovb rax,rcx":                               {func(a *Assembler) { a.Do(Cmov(Below), AX, R(CX)) }, "480f42c1"},
		"and rax,0xffffffffffffff80":                  {func(a *Assembler) { a.DoConst(And, AX, 1<<64-128, DX) }, "4883e080"},
		"xor rax,0x80":                                {func(a *Assembler) { a.DoConst(Xor, AX, 128, DX) }, "4881f080000000"},
		"mov edx,0x80000000; or rax,rdx":              {func(a *Assembler) { a.DoConst(Or, AX, 1<<31, DX) }, "c7c200000080480bc2"},
		"movabs r10,0x100000000":                      {func(a *Assembler) { a.Const(R10, 1<<32) }, "49ba0000000001000000"},
		"sar r9,0x3f":                                 {func(a *Assembler) { a.Shift(Sar, R9, 63) }, "49c1f93f"},
		"shl rax,cl":                                  {func(a *Assembler) { a.ShiftByCX(Shl, AX) }, "48d3e0"},
		"bswap r9":                                    {func(a *Assembler) { a.Swap(R9) }, "490fc9"},
		"setle al; movzx eax,al":                      {func(a *Assembler) { a.Set(LessOrEqual, AX) }, "0f9ec00fb6c0"},
		"cmp QWORD PTR [r9+0x0],0x2":                  {func(a *Assembler) { a.CompareConst(At(R9, 0), 2) }, "4983790002"},
		"cmp r13,0x80":                                {func(a *Assembler) { a.CompareConst(R(R13), 128) }, "4981fd80000000"},
		"cmp DWORD PTR [rcx+0x8],0x0":                 {func(a *Assembler) { a.CompareZero32(At(CX, 8)) }, "83790800"},
		"imul rcx,rdx,0x10":                           {func(a *Assembler) { a.MulConst(CX, R(DX), 16) }, "4869ca10000000"},
		"inc QWORD PTR [rax+0x0]":                     {func(a *Assembler) { a.Increment(At(AX, 0)) }, "48ff4000"},
		"mov [rdi+0x8],eax":                           {func(a *Assembler) { a.Store32(At(DI, 8), AX) }, "894708"},
		"mov QWORD PTR [rdi+0x8],0xffffffffffffffff":  {func(a *Assembler) { a.StoreConst(At(DI, 8), -1) }, "48c74708ffffffff"},
		"movzx r8d,r8w":                               {func(a *Assembler) { a.Do32(MovLow16, R8, R(R8)) }, "450fb7c0"},
		"movups xmm0,[r9+0x8]; movups [rsi+0x0],xmm0": {func(a *Assembler) { a.CopyPair(At(SI, 0), At(R9, 8)) }, "410f1041080f114600"},
		"test r8,0x100":                               {func(a *Assembler) { a.TestConst(R(R8), 256, CX) }, "49f7c000010000"},
		"imul r9d,[rcx+0x8],0x28":                     {func(a *Assembler) { a.MulConst32(R9, At(CX, 4).Plus(4), 40) }, "4469490828000000"},
		"bswap r9d":                                   {func(a *Assembler) { a.Swap32(R9) }, "410fc9"},
		"rep stos QWORD PTR es:[rdi],rax":             {func(a *Assembler) { a.Fill() }, "f348ab"},
		"mov rax,0xfffffffffffffffd":                  {func(a *Assembler) { a.Const(AX, 1<<64-3) }, "48c7c0fdffffff"},
		"jmp rcx":                                     {func(a *Assembler) { a.JumpTo(CX) }, "ffe1"},
		"ret; jne 0x0; jmp 0x0": {func(a *Assembler) {
			top := a.NewLabel()
			a.Here(top)
			a.Return()
			a.Jump(NotEqual, top)
			a.Jump(Always, top)
		}, "c30f85f9ffffffe9f4ffffff"},
	} {
		var a Assembler
		test.emit(&a)
		if got := hex.EncodeToString(a.Finish()); got != test.want {
			t.Errorf("%s: got %s, want %s", name, got, test.want)
		}
	}
}
