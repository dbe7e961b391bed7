package main

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// instructions gives the AVX2 instruction of each binary operator. Only != holds of NaN.
var instructions = map[string]string{
	"+": "VADDPD", "-": "VSUBPD", "*": "VMULPD", "/": "VDIVPD", "&&": "VANDPD", "||": "VORPD",
	"==": "VCMPPD $0x00,", "!=": "VCMPPD $0x04,", "<": "VCMPPD $0x11,", "<=": "VCMPPD $0x12,",
	">": "VCMPPD $0x1e,", ">=": "VCMPPD $0x1d,",
}

// pointers are the registers of the first columns. The others are fetched into R13 at each use.
// AX counts the lanes done, CX holds their number, and R12 is the count to return.
var pointers = []string{"DI", "SI", "DX", "BX", "R8", "R9", "R10", "R11"}

// vectorRegisters hold the results of operations. Y14 and Y15 hold operands that come from memory.
const vectorRegisters = 14

// An assembler writes AVX2, in which a bool is all ones or all zeros.
type assembler struct {
	code, data strings.Builder
	constants  []uint64

	f       *function
	holders [vectorRegisters]*value
}

func (a *assembler) line(format string, args ...any) { fmt.Fprintf(&a.code, "\t"+format+"\n", args...) }

// pattern returns an operand with the same bits in every lane.
func (a *assembler) pattern(bits uint64) string {
	name := fmt.Sprintf("bits%016x<>", bits)
	if !slices.Contains(a.constants, bits) {
		a.constants = append(a.constants, bits)
		a.data.WriteString("\n")
		for lane := range 4 {
			fmt.Fprintf(&a.data, "DATA %s+%d(SB)/8, $0x%016x\n", name, 8*lane, bits)
		}
		fmt.Fprintf(&a.data, "GLOBL %s(SB), RODATA|NOPTR, $32\n", name)
	}
	return name + "(SB)"
}

func (a *assembler) fetch(column int, register string) {
	a.line("MOVQ %s+%d(FP), %s", a.f.columnName(column), 8*(1+column), register)
}

// address holds until the next address is taken.
func (a *assembler) address(column int) string {
	if column < len(pointers) {
		return "(" + pointers[column] + ")(AX*8)"
	}
	a.fetch(column, "R13")
	return "(R13)(AX*8)"
}

// operand is a register or a place in memory.
func (a *assembler) operand(v *value) string {
	switch v.op {
	case "argument":
		return a.address(v.column)
	case "constant":
		return a.pattern(math.Float64bits(v.number))
	}
	return fmt.Sprint("Y", slices.Index(a.holders[:], v))
}

// register is an operand's register, or the spare one with the operand loaded.
func (a *assembler) register(v *value, spare string) string {
	if v.operands != nil {
		return a.operand(v)
	}
	a.line("VMOVUPD %s, %s", a.operand(v), spare)
	return spare
}

// instruction returns an operation without its destination.
func (a *assembler) instruction(v *value) string {
	if v.op == "pick" {
		no := a.register(v.operands[2], "Y14")
		return fmt.Sprintf("VBLENDVPD %s, %s, %s", a.operand(v.operands[0]), a.operand(v.operands[1]), no)
	}
	left := a.register(v.operands[0], "Y14")
	switch v.op {
	case "abs":
		return fmt.Sprintf("VANDPD %s, %s", a.pattern(1<<63-1), left)
	case "sqrt":
		return "VSQRTPD " + left
	case "negate":
		return fmt.Sprintf("VXORPD %s, %s", a.pattern(1<<63), left)
	case "!":
		return fmt.Sprintf("VXORPD %s, %s", a.pattern(1<<64-1), left)
	}
	return fmt.Sprintf("%s %s, %s", instructions[v.op], a.operand(v.operands[1]), left)
}

// freeRegister returns one whose value no later step or result reads, or −1.
func (a *assembler) freeRegister(later []*value) int {
	return slices.IndexFunc(a.holders[:], func(held *value) bool {
		return !slices.Contains(a.f.results, held) && !slices.ContainsFunc(later, func(v *value) bool {
			return slices.Contains(v.operands, held)
		})
	})
}

func (a *assembler) function(f *function) error {
	a.f, a.holders = f, [vectorRegisters]*value{}
	fmt.Fprintf(&a.code, "\n// %s\nTEXT ·%sVector(SB), NOSPLIT, $0-%d\n", f.vectorSignature(), f.name,
		8*(len(f.columns)+2))
	a.line("MOVQ n+0(FP), CX")
	for column := range min(len(f.columns), len(pointers)) {
		a.fetch(column, pointers[column])
	}
	a.line("XORL AX, AX")
	a.line("XORL R12, R12")
	a.code.WriteString("\nloop:\n")
	for i, v := range f.steps {
		text, register := a.instruction(v), a.freeRegister(f.steps[i+1:])
		if register < 0 {
			return fmt.Errorf("%s needs more than %d registers; split it", f.name, vectorRegisters)
		}
		a.holders[register] = v
		a.line("%s, Y%d", text, register)
	}
	if slices.ContainsFunc(f.results, func(v *value) bool { return v.op == "argument" }) {
		return fmt.Errorf("%s returns an argument, which another result may overwrite; copy it instead", f.name)
	}
	a.store()
	a.line("ADDQ $4, AX")
	a.line("CMPQ AX, CX")
	a.line("JLT loop")
	a.line("VZEROUPPER")
	a.line("MOVQ R12, count+%d(FP)", 8*(len(f.columns)+1))
	a.line("RET")
	return nil
}

func (a *assembler) store() {
	for column, v := range a.f.results {
		from := a.register(v, "Y15")
		if a.f.isMask[column] {
			a.line("VANDPD %s, %s, Y15", a.pattern(math.Float64bits(1)), from)
			from = "Y15"
		}
		a.line("VMOVUPD %s, %s", from, a.address(column))
	}
	if a.f.counts() {
		a.line("VMOVMSKPD %s, R13", a.operand(a.f.results[len(a.f.results)-1]))
		a.line("POPCNTL R13, R13")
		a.line("ADDQ R13, R12")
	}
}
