package main

import (
	"fmt"
	"strings"
)

// A table is a variable of package vec that holds 16 numbers. These are their bits.
type table struct {
	name string
	bits [16]uint64
}

// An entry says which register receives a table's number.
type entry struct {
	table
	to string
}

// indexRoom is the stack that lookUp needs: a vector for each of two ways of AVX2.
const indexRoom = 64

// lookUp reads two or three tables at the low four bits of index. It may overwrite index and v6.
func (w *writer) lookUp(index string, entries ...entry) {
	if w.target == avx2 {
		w.loadRows(index, entries)
		return
	}
	for _, e := range entries {
		w.op("VMOVUPD", "·"+e.name+"(SB)", e.to)
		w.op("VPERMT2PD", "·"+e.name+"+64(SB)", index, e.to)
	}
}

// loadRows is lookUp for AVX2, whose gathers are slow. It lays the tables side by side, loads each lane's
// row in pairs of numbers, and transposes them.
func (w *writer) loadRows(index string, entries []entry) {
	const spare, rowWords, rowShift = "v6", 4, "$5"
	var rows [16 * rowWords]uint64
	for k, e := range entries {
		for i, bits := range e.bits {
			rows[i*rowWords+k] = bits
		}
	}
	w.op("VPAND", w.pattern("fifteen", 15), index, index)
	w.op("VPSLLQ", rowShift, index, index)
	w.line("LEAQ %s, R9", w.words(entries[0].name+"Rows", rows[:]...))
	offsets := [4]string{"R8", "R10", "R11", "R12"}
	for _, way := range w.ways {
		evenLanes, oddLanes := w.operand(index, way), w.operand(spare, way)
		w.line("VMOVUPD %s, %d(SP)", evenLanes, 32*way)
		for lane, offset := range offsets {
			w.line("MOVQ %d(SP), %s", 32*way+8*lane, offset)
		}
		for k, e := range entries {
			if k%2 == 1 {
				w.line("VUNPCKHPD %s, %s, %s", oddLanes, evenLanes, w.operand(e.to, way))
				continue
			}
			pairOf := func(lane int) string { return fmt.Sprintf("%d(R9)(%s*1)", 8*k, offsets[lane]) }
			for lane, pairs := range []string{evenLanes, oddLanes} {
				w.line("VMOVUPD %s, %s", pairOf(lane), strings.Replace(pairs, "Y", "X", 1))
				w.line("VINSERTF128 $1, %s, %s, %[2]s", pairOf(lane+2), pairs)
			}
			w.line("VUNPCKLPD %s, %s, %s", oddLanes, evenLanes, w.operand(e.to, way))
		}
	}
}
