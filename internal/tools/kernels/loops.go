package main

import (
	"fmt"
	"slices"
	"strings"
)

// A kernel is one assembly function. Its arguments are the length n, then
// those named: s is a number and the others are pointers.
type kernel struct {
	name    string
	args    string
	results []string // name and type of each; all are eight bytes wide
	perWay  int      // registers that a way needs
	body    func(w *writer)
	stack   int // in bytes
}

// signature declares the kernel in Go, with blank argument names if it is a stand-in.
func (k kernel) signature(blank bool) string {
	var args []string
	for _, name := range strings.Fields("n " + k.args) {
		kind, ok := map[string]string{"n": "int", "s": "float64", "at": "*int32", "t": "*Term"}[name]
		if !ok {
			kind = "*float64"
		}
		if blank {
			name = "_"
		}
		args = append(args, name+" "+kind)
	}
	text := fmt.Sprintf("func %sVector(%s)", k.name, strings.Join(args, ", "))
	if k.results != nil {
		text += " (" + strings.Join(k.results, ", ") + ")"
	}
	return text
}

// function writes a kernel for both targets, with the branch between them.
// Bodies leave whole-number results in AX, R8 and R10, and others in X0 and X1.
func (w *writer) function(k kernel) {
	args := strings.Fields("n " + k.args)
	fmt.Fprintf(&w.code, "\n// %s\n", k.signature(false))
	fmt.Fprintf(&w.code, "TEXT ·%sVector(SB), NOSPLIT, $%d-%d\n", k.name, k.stack, 8*(len(args)+len(k.results)))
	w.line("MOVQ n+0(FP), CX")
	for i, name := range args {
		if register, ok := pointers[name]; ok {
			w.line("MOVQ %s+%d(FP), %s", name, 8*i, register)
		}
	}
	w.line("XORL AX, AX")
	w.line("CMPB ·path(SB), $const_avx512")
	w.line("JNE avx2")
	for _, t := range []target{avx512, avx2} {
		w.target, w.width, w.perWay, w.tail = t, t.lanes, k.perWay, false
		if t == avx2 {
			w.mark("")
		}
		if i := slices.Index(args, "s"); i >= 0 {
			w.line("VBROADCASTSD s+%d(FP), %s", 8*i, w.operand("vs", 0))
		}
		k.body(w)
		w.leave(k.results, 8*len(args))
	}
}

func (w *writer) leave(results []string, offset int) {
	w.line("VZEROUPPER")
	for i, result := range results {
		name, kind, _ := strings.Cut(result, " ")
		if kind == "float64" {
			w.line("MOVSD X%d, %s+%d(FP)", i, name, offset+8*i)
		} else {
			w.line("MOVQ %s, %s+%d(FP)", []string{"AX", "R8", "R10"}[i], name, offset+8*i)
		}
	}
	w.line("RET")
}

// mostWays is how many ways fit in the registers, two of which are set aside.
func (w *writer) mostWays() int {
	if 4*w.perWay <= w.registers-2 {
		return 4
	}
	return 2
}

// loop repeats step while there are whole vectors for so many ways.
func (w *writer) loop(ways int, step func()) {
	name, size := fmt.Sprintf("By%d", ways), ways*w.lanes
	w.interleave(ways)
	w.line("CMPQ CX, $%d", size)
	w.line("JLT %s", w.label(name+"End"))
	w.mark(name)
	step()
	w.advance(size)
	w.line("CMPQ CX, $%d", size)
	w.line("JGE %s", w.label(name))
	w.mark(name + "End")
}

func (w *writer) advance(size int) {
	w.line("ADDQ $%d, AX", size)
	w.line("SUBQ $%d, CX", size)
}

// beginTail jumps to Done if nothing is left, and otherwise masks the lanes that are. CX is under 64.
func (w *writer) beginTail() {
	w.tail = true
	w.line("TESTQ CX, CX")
	w.line("JLE %s", w.label("Done"))
	if w.target == avx512 {
		w.line("MOVL $-1, R9")
		w.line("BZHIL CX, R9, R9")
		w.line("KMOVB R9, K1")
		return
	}
	w.line("VMOVQ CX, X15")
	w.line("VPBROADCASTQ X15, Y15")
	w.line("VPCMPGTQ %s, Y15, Y15", w.words("laneNumbers", 0, 1, 2, 3))
}

// sweep applies step to the whole column: several vectors at a time, then one, then part of one.
func (w *writer) sweep(step func()) {
	w.loop(w.mostWays(), step)
	w.loop(1, step)
	w.beginTail()
	step()
}

// elementwise makes a kernel that stores the register that compute returns.
func elementwise(name, args string, compute func(w *writer) string) kernel {
	return kernel{name: name, args: "dst " + args, perWay: 3, body: func(w *writer) {
		w.sweep(func() { w.store(compute(w)) })
		w.mark("Done")
	}}
}

// mended makes a kernel whose formula holds only in the lanes of a mask. It
// returns after the first step with other lanes, leaving them as they were in
// dst: rare has a bit for each, counted from start, and the step took size elements.
func mended(name, args string, compute func(w *writer) (result, mask string)) kernel {
	results := []string{"start int", "rare uint64", "size int"}
	return kernel{name: name, args: "dst " + args, results: results, perWay: 7, stack: indexRoom,
		body: func(w *writer) {
			w.sweep(func() {
				result, mask := compute(w)
				if w.tail {
					w.op(w.either("VANDPD", "KANDB"), w.tailMask(), mask, mask)
				}
				w.findRare(mask)
				if w.tail {
					w.storeWhere(mask, result)
					w.line("JMP %s", w.label("Leave"))
					return
				}
				common := fmt.Sprintf("Common%d", len(w.ways))
				w.line("JEQ %s", w.label(common))
				w.storeWhere(mask, result)
				w.line("JMP %s", w.label("Leave"))
				w.mark(common)
				w.store(result)
			})
			w.mark("Done")
			w.line("XORL R8, R8")
			w.line("XORL R10, R10")
			w.mark("Leave")
		}}
}

// findRare sets R10 to the step's size, and R8 and the zero flag by its lanes outside mask.
func (w *writer) findRare(mask string) {
	w.maskBits(w.operand(mask, 0), "R8")
	for _, way := range w.ways[1:] {
		w.maskBits(w.operand(mask, way), "R9")
		w.line("SHLQ $%d, R9", way*w.lanes)
		w.line("ORQ R9, R8")
	}
	if w.tail {
		w.line("MOVQ CX, R10")
	} else {
		w.line("MOVQ $%d, R10", len(w.ways)*w.lanes)
	}
	w.line("NOTQ R8")
	w.line("BZHIQ R10, R8, R8")
}

// accumulate applies step to the whole column, dealing its vectors to the ways in turn.
func (w *writer) accumulate(ways int, step func()) {
	w.loop(ways, step)
	for way := range ways {
		w.ways = []int{way}
		w.beginTail()
		step()
		w.advance(w.lanes)
	}
	w.tail = false
	w.mark("Done")
}

// fold combines register v of all ways into the first lane of the first way, by
// repeatedly merging the upper half into the lower. It overwrites v2.
func (w *writer) fold(ways int, v string, merge func(from, into string)) {
	for half := ways / 2; half > 0; half /= 2 {
		for way := range half {
			w.ways = []int{way}
			merge(w.operand(v, way+half), v)
		}
	}
	for _, half := range []struct {
		lanes int
		op    string
	}{{8, "VEXTRACTF64X4"}, {4, "VEXTRACTF128"}, {2, "VPERMILPD"}} {
		if half.lanes <= w.lanes {
			w.width = half.lanes
			whole := w.operand(v, 0)
			w.width = max(half.lanes/2, 2)
			w.op(half.op, "$1", whole, "v2")
			merge("v2", v)
		}
	}
	w.width = w.lanes
}
