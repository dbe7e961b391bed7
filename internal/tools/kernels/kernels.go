package main

import "math"

func kernels() []kernel {
	return []kernel{
		elementwise("fill", "s", func(*writer) string { return "vs" }),
		binary("add", "a b", "a", "VADDPD", "b"),
		binary("sub", "a b", "a", "VSUBPD", "b"),
		binary("mul", "a b", "a", "VMULPD", "b"),
		binary("div", "a b", "a", "VDIVPD", "b"),
		binary("shift", "a s", "s", "VADDPD", "a"),
		binary("scale", "a s", "s", "VMULPD", "a"),
		binary("subFrom", "a s", "s", "VSUBPD", "a"),
		binary("divInto", "a s", "s", "VDIVPD", "a"),
		binary("divBy", "a s", "a", "VDIVPD", "s"),
		productPlus("mulAdd", "b"),
		productPlus("scaleAdd", "s"),
		elementwise("mulSub", "a b c", (*writer).lessProduct),
		elementwise("min", "a b", (*writer).minimum),
		elementwise("max", "a b", (*writer).maximum),
		elementwise("abs", "a", func(w *writer) string { w.load("a", "v0"); w.abs("v0", "v0"); return "v0" }),
		elementwise("sqrt", "a", func(w *writer) string { w.op("VSQRTPD", w.source("a", "v0"), "v0"); return "v0" }),
		comparison("less", less),
		comparison("lessEqual", atMost),
		comparison("equal", equal),
		elementwise("select", "c a b", (*writer).choose),
		mended("exp", "a", (*writer).exp),
		mended("log", "a", (*writer).log),
		mended("pow", "a b", func(w *writer) (string, string) { return w.pow("b") }),
		mended("powBy", "a s", func(w *writer) (string, string) { return w.pow("s") }),
		total("sum", "a", func(*writer) {}),
		total("sumSquares", "a s", (*writer).squareDeviation),
		total("sumSizes", "a b c d", (*writer).fourSizes),
		total("sumSelfDifferences", "a", func(w *writer) { w.op("VSUBPD", "v1", "v1", "v1") }),
		{
			name: "range", args: "a", results: []string{"low float64", "negatedHigh float64"}, perWay: 4,
			body: (*writer).extremes,
		},
		{name: "where", args: "at a", results: []string{"done int", "found int"}, perWay: 4, body: (*writer).where},
		{name: "term", args: "dst a b c t", perWay: 2, body: (*writer).term},
	}
}

// binary makes the kernel "left instruction right".
func binary(name, args, left, instruction, right string) kernel {
	return elementwise(name, args, func(w *writer) string {
		first := "vs"
		if left != "s" {
			first = "v0"
			w.load(left, first)
		}
		w.op(instruction, w.source(right, "v1"), first, "v0")
		return "v0"
	})
}

func productPlus(name, factor string) kernel {
	return elementwise(name, "a "+factor+" c", func(w *writer) string {
		w.load("a", "v0")
		w.op("VMULPD", w.source(factor, "v1"), "v0", "v0")
		w.op("VADDPD", w.source("c", "v1"), "v0", "v0")
		return "v0"
	})
}

func (w *writer) lessProduct() string {
	w.load("a", "v0")
	w.op("VMULPD", w.source("b", "v1"), "v0", "v0")
	w.load("c", "v1")
	w.op("VSUBPD", "v0", "v1", "v0")
	return "v0"
}

func comparison(name, predicate string) kernel {
	return elementwise(name, "a b", func(w *writer) string {
		w.load("a", "v0")
		mask := w.compare("v0", predicate, w.source("b", "v1"), "v0")
		w.op(w.either("VANDPD", "VBROADCASTSD.Z"), w.number("one", 1), mask, "v0")
		return "v0"
	})
}

func (w *writer) choose() string {
	w.load("c", "v0")
	mask := w.compare("v0", unequal, w.number("zero", 0), "v0")
	w.load("b", "v1")
	w.blend(mask, w.source("a", "v2"), "v1", "v0")
	return "v0"
}

// least is Go's min. Given a NaN or two zeros VMINPD returns its second operand,
// so the bits of both orders together are NaN, or -0, when they should be.
func (w *writer) least(from, into, spare string) {
	w.op("VMINPD", from, into, spare)
	w.op("VMINPD", into, from, into)
	w.op("VORPD", spare, into, into)
}

func (w *writer) minimum() string {
	w.load("a", "v0")
	w.load("b", "v1")
	w.least("v1", "v0", "v2")
	return "v0"
}

func (w *writer) maximum() string {
	w.load("a", "v0")
	w.load("b", "v1")
	w.negate("v0")
	w.negate("v1")
	w.least("v1", "v0", "v2")
	w.negate("v0")
	return "v0"
}

// total makes a kernel that adds, in 16 partial sums, what term makes of each element in v1.
func total(name, args string, term func(w *writer)) kernel {
	return kernel{name: name, args: args, results: []string{"sum float64"}, perWay: 3, body: func(w *writer) {
		ways := 16 / w.lanes
		add := func(from, into string) { w.op("VADDPD", from, into, into) }
		w.interleave(ways)
		w.zero("v0")
		w.accumulate(ways, func() {
			w.load("a", "v1")
			term(w)
			add("v1", "v0")
		})
		w.fold(ways, "v0", add)
	}}
}

func (w *writer) fourSizes() {
	w.abs("v1", "v1")
	for _, column := range []string{"b", "c", "d"} {
		w.load(column, "v2")
		w.abs("v2", "v2")
		w.op("VADDPD", "v2", "v1", "v1")
	}
}

func (w *writer) squareDeviation() {
	w.op("VSUBPD", "vs", "v1", "v1")
	w.op("VMULPD", "v1", "v1", "v1")
	if w.tail { // Lanes past the end add nothing.
		w.zero("v2")
		w.blend(w.tailMask(), "v1", "v2", "v1")
	}
}

// extremes finds the least element in v0 and the least negated element in v1.
func (w *writer) extremes() {
	ways := w.mostWays()
	least := func(from, into string) { w.least(from, into, "v3") }
	w.interleave(ways)
	w.set(w.number("infinity", math.Inf(1)), "v0")
	w.op("VMOVAPD", "v0", "v1")
	w.accumulate(ways, func() {
		w.load("a", "v2")
		if w.tail { // Lanes past the end repeat the first element.
			w.op("VBROADCASTSD", "(SI)", "v3")
			w.blend(w.tailMask(), "v2", "v3", "v2")
		}
		least("v2", "v0")
		w.negate("v2")
		least("v2", "v1")
	})
	w.fold(ways, "v0", least)
	w.fold(ways, "v1", least)
}

// where handles whole vectors only. It packs the positions of each one's
// non-zero lanes, stores a full set, and moves on by the number that count.
func (w *writer) where() {
	w.interleave(1)
	w.line("XORL R8, R8")
	w.zero("v1")
	if w.target == avx512 {
		w.line("VMOVDQU %s, Y2", w.words("positions", 1<<32, 3<<32|2, 5<<32|4, 7<<32|6))
		w.line("VMOVDQU %s, Y3", w.pattern("eights", 8<<32|8))
	} else {
		w.line("LEAQ %s, R10", w.words("packedPositions", packedPositions()...))
		w.line("VPXOR X2, X2, X2")
		w.line("VMOVDQU %s, X3", w.pattern("fours", 4<<32|4))
	}
	w.loop(1, func() {
		w.maskBits(w.operand(w.compare("v1", unequal, "[a]", "v0"), 0), "R9")
		if w.target == avx512 {
			w.line("VPCOMPRESSD.Z Y2, K2, Y0")
			w.line("VMOVDQU Y0, (DI)(R8*4)")
			w.line("VPADDD Y3, Y2, Y2")
		} else {
			w.line("SHLL $4, R9")
			w.line("VPADDD (R10)(R9*1), X2, X0")
			w.line("VMOVDQU X0, (DI)(R8*4)")
			w.line("VPADDD X3, X2, X2")
		}
		w.line("POPCNTL R9, R9")
		w.line("ADDQ R9, R8")
	})
}

// packedPositions lists the set bits of each four-bit mask, as four int32s.
func packedPositions() []uint64 {
	var words []uint64
	for mask := range 16 {
		var set []uint64
		for bit := range uint64(4) {
			if mask>>bit&1 != 0 {
				set = append(set, bit)
			}
		}
		set = append(set, 0, 0, 0, 0)
		words = append(words, set[1]<<32|set[0], set[3]<<32|set[2])
	}
	return words
}
