// Package firm is the entrepreneur who sizes a firm under unequal costs of
// hiring and firing, and who knows only the tangent of a concave cost (Cruz
// Neto, Oliveira, Soubeyran and Souza 2020, §5).
//
// A scenario chooses it with model = "firm"; package sim runs it.
package firm
