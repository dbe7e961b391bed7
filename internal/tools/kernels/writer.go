package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A target is an instruction set.
type target struct {
	name      string
	lanes     int // numbers in a vector
	registers int
}

var (
	avx2   = target{"avx2", 4, 16}
	avx512 = target{"avx512", 8, 32}
)

// A writer turns instructions on virtual registers into assembly.
//
// To hide latency a loop works on several vectors at once, its ways. Each way
// has its own registers v0, v1, ..., and each instruction is written once for
// every way. The register vs holds the kernel's scalar argument. AX counts the
// elements done and CX those left.
type writer struct {
	code, data strings.Builder
	symbols    []string // those defined in data
	target
	perWay int    // registers in a way
	ways   []int  // the ways being written
	width  int    // lanes being written: fewer than a vector's while it is folded
	form   string // of a kernel that has several
	tail   bool   // only the lanes of the tail mask (K1 or Y15) exist
}

// pointers gives the register of each pointer argument.
var pointers = map[string]string{"dst": "DI", "at": "DI", "a": "SI", "b": "DX", "c": "BX", "d": "DI", "t": "R11"}

// line writes one instruction as it stands.
func (w *writer) line(format string, args ...any) {
	fmt.Fprintf(&w.code, "\t"+format+"\n", args...)
}

// label names a place in the current target's code, and mark puts it here.
func (w *writer) label(name string) string { return w.name + w.form + name }
func (w *writer) mark(name string)         { fmt.Fprintf(&w.code, "\n%s:\n", w.label(name)) }

// interleave makes the following instructions apply to the first n ways.
func (w *writer) interleave(n int) { w.ways = []int{0, 1, 2, 3}[:n] }

// operand spells a virtual operand for one way. Beside v0, v1, ... and vs there
// are the way's mask register k, and [a] for the way's part of the column a.
func (w *writer) operand(name string, way int) string {
	prefix := map[int]string{2: "X", 4: "Y", 8: "Z"}[w.width]
	switch {
	case name == "vs":
		return prefix + strconv.Itoa(w.registers-2)
	case name == "k":
		return "K" + strconv.Itoa(2+way)
	case name[0] == 'v':
		n, _ := strconv.Atoi(name[1:])
		return prefix + strconv.Itoa(way*w.perWay+n)
	case name[0] == '[':
		return fmt.Sprintf("%d(%s)(AX*8)", (way-w.ways[0])*w.lanes*8, pointers[strings.Trim(name, "[]")])
	}
	return name
}

// op writes an instruction for every way. Operands are in Go's order, the result last.
func (w *writer) op(name string, operands ...string) {
	if w.target == avx512 {
		if slices.Contains([]string{"VPAND", "VPOR"}, name) {
			name += "Q"
		}
		if name != "VBROADCASTSD" && name != "VBROADCASTSD.Z" && slices.ContainsFunc(operands, isConstant) {
			name += ".BCST"
		}
	}
	for _, way := range w.ways {
		spelt := make([]string, len(operands))
		for i, o := range operands {
			spelt[i] = w.operand(o, way)
		}
		w.line("%s %s", name, strings.Join(spelt, ", "))
	}
}

func isConstant(operand string) bool { return strings.HasSuffix(operand, "<>(SB)") }

// words defines read-only data, once, and returns its operand.
func (w *writer) words(name string, words ...uint64) string {
	if !slices.Contains(w.symbols, name) {
		w.symbols = append(w.symbols, name)
		w.data.WriteString("\n")
		for i, word := range words {
			fmt.Fprintf(&w.data, "DATA %s<>+%d(SB)/8, $0x%016x\n", name, 8*i, word)
		}
		fmt.Fprintf(&w.data, "GLOBL %s<>(SB), RODATA|NOPTR, $%d\n", name, 8*len(words))
	}
	return name + "<>(SB)"
}

// pattern and number return an operand with the same value in every lane.
func (w *writer) pattern(name string, b uint64) string { return w.words(name, b, b, b, b) }
func (w *writer) number(name string, x float64) string { return w.pattern(name, math.Float64bits(x)) }

func (w *writer) set(constant, to string) { w.op("VBROADCASTSD", constant, to) }
func (w *writer) zero(v string)           { w.op("VXORPD", v, v, v) }
func (w *writer) abs(from, to string)     { w.op("VANDPD", w.pattern("magnitude", 1<<63-1), from, to) }
func (w *writer) negate(v string)         { w.op("VXORPD", w.pattern("sign", 1<<63), v, v) }

// load reads a column, with zeros past its end. The column "s" is the scalar argument.
func (w *writer) load(column, to string) {
	switch from := "[" + column + "]"; {
	case column == "s":
		w.op("VMOVAPD", "vs", to)
	case !w.tail:
		w.op("VMOVUPD", from, to)
	case w.target == avx512:
		w.op("VMOVUPD.Z", from, "K1", to)
	default:
		w.op("VMASKMOVPD", from, "Y15", to)
	}
}

// source returns an operand for a column, loading it into spare only if it must.
func (w *writer) source(column, spare string) string {
	switch {
	case column == "s":
		return "vs"
	case w.tail:
		w.load(column, spare)
		return spare
	}
	return "[" + column + "]"
}

func (w *writer) store(from string) {
	if w.tail {
		w.storeWhere(w.tailMask(), from)
	} else {
		w.op("VMOVUPD", from, "[dst]")
	}
}

func (w *writer) storeWhere(mask, from string) {
	w.op(w.either("VMASKMOVPD", "VMOVUPD"), from, mask, "[dst]")
}

// either chooses by target.
func (w *writer) either(forAVX2, forAVX512 string) string {
	if w.target == avx512 {
		return forAVX512
	}
	return forAVX2
}

func (w *writer) tailMask() string { return w.either("Y15", "K1") }

// Predicates of VCMPPD. Only unequal holds of NaN.
const (
	equal    = "$0x00"
	unequal  = "$0x04"
	less     = "$0x11"
	atMost   = "$0x12"
	notBelow = "$0x1d"
)

// compare returns the mask of lanes where "left predicate right". AVX2 keeps it in spare.
func (w *writer) compare(left, predicate, right, spare string) (mask string) {
	mask = w.either(spare, "k")
	w.op("VCMPPD", predicate, right, left, mask)
	return mask
}

// narrow keeps in mask only the lanes where "left predicate right". It may overwrite left.
func (w *writer) narrow(mask, left, predicate, right string) {
	if w.target == avx512 {
		w.op("VCMPPD", predicate, right, left, mask, mask)
		return
	}
	w.op("VANDPD", w.compare(left, predicate, right, left), mask, mask)
}

func (w *writer) blend(mask, chosen, otherwise, to string) {
	if w.target == avx512 {
		w.op("VBLENDMPD", chosen, otherwise, mask, to)
	} else {
		w.op("VBLENDVPD", mask, chosen, otherwise, to)
	}
}

// maskBits moves a mask to a general register, a bit for each lane.
func (w *writer) maskBits(mask, to string) {
	w.line("%s %s, %s", w.either("VMOVMSKPD", "KMOVB"), mask, to)
}
