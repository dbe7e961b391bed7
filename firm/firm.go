// Package firm is the entrepreneur who sizes a firm under unequal costs of
// hiring and firing (Cruz Neto, Oliveira, Soubeyran and Souza 2020, §5).
//
// A [Firm] chooses one or more states, such as its workers. Its profit is a
// concave revenue, less a convex cost, less a concave cost that stands for
// economies of scale. In each period it weighs the profit that a move would
// bring, its motivation, against the inconvenience q of moving. The move is
// worthwhile if motivation ≥ Resistance · q^Power.
//
// Under [DCProximal] the firm knows only the tangent of its concave cost. With
// power 2 it approaches its best size in ever smaller steps. With power 1 it
// has a band of inaction, so where it ends depends on where it began.
//
// Under [BestMove] the firm knows its whole profit, which may have any shape and
// may jump. It can hire whole workers and pay a fixed cost for each change, so
// it moves seldom and in lumps.
//
// A firm at rest is in a trap if no move, however far, is worthwhile. It can
// also rest where an escape exists that it does not see. [Firm.Trap] tells the two apart.
//
// A scenario chooses this model with model = "firm", and package sim runs
// whole populations of it with the same code.
package firm
