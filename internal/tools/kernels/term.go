package main

import "fmt"

// term writes vec.Term.Of. It has a loop for each form: squared or not, and with or without each of b and c.
func (w *writer) term() {
	w.interleave(1)
	const shift, inner, outer, constant = "v8", "v9", "v10", "v11" // after the registers of four ways
	var numbers []string
	for i, register := range []string{shift, inner, outer, constant} {
		numbers = append(numbers, w.operand(register, 0))
		w.line("VBROADCASTSD Term_%s(R11), %s", []string{"Shift", "Inner", "Outer", "Constant"}[i], numbers[i])
	}
	end := w.label("End")
	w.branch("Squared", "CMPB Term_Squared(R11), $0", func(squared bool) {
		w.branch("Times", "TESTQ DX, DX", func(times bool) {
			w.branch("Plus", "TESTQ BX, BX", func(plus bool) {
				w.tail = false
				w.sweep(func() { w.store(w.termOf(numbers, squared, times, plus)) })
				w.mark("Done")
				w.line("JMP %s", end)
			})
		})
	})
	fmt.Fprintf(&w.code, "\n%s:\n", end)
}

// branch writes some code twice: for where a test finds zero, and for where it does not. Neither may run on.
func (w *writer) branch(name, test string, write func(holds bool)) {
	outer := w.form
	w.line("%s", test)
	w.line("JNE %s", w.label(name))
	write(false)
	w.mark(name)
	w.form += name
	write(true)
	w.form = outer
}

func (w *writer) termOf(numbers []string, squared, times, plus bool) string {
	shift, inner, outer, added := numbers[0], numbers[1], numbers[2], numbers[3]
	w.op("VADDPD", w.source("a", "v0"), shift, "v0")
	if squared {
		w.op("VMULPD", "v0", "v0", "v0")
	}
	w.op("VMULPD", inner, "v0", "v0")
	if times {
		w.op("VMULPD", w.source("b", "v1"), "v0", "v0")
	}
	w.op("VMULPD", outer, "v0", "v0")
	if plus {
		added = w.source("c", "v1")
	}
	w.op("VADDPD", added, "v0", "v0")
	return "v0"
}
