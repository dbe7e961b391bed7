// Package satisficing is the consumer who looks for what is good enough, and
// does not weigh every alternative.
//
// A [Consumer] has several unmet needs, each a function of what is consumed, and
// wants to make them small. There are three accounts of how.
//
// Under [TrustRegion] the consumer considers only alternatives near the present
// one, forms an expectation of the best, and tries it. The consideration set
// grows after a good experience, and shrinks after a disappointment.
//
// Under [ProximalScalarization] the consumer has habits that are costly to
// change, moves only if the fall in the needs is worth that cost, and lets no
// need get worse. A habit is a trap if no change, however large, is worthwhile.
//
// Under [Search] the consumer chooses among separate options, such as brands.
// The consumer notices some, screens them, examines a few with some error, and
// takes the first that is good enough, or the best. A consumer can be at rest
// although a better option exists, and [Consumer.Trap] then names it.
//
// A scenario chooses this model with model = "satisficing", and package sim runs
// whole populations of it with the same code.
package satisficing

import "github.com/worthwhile-sim/worthwhile/internal/model"

// Dynamics describes the model to this module's engine. Programs have no need of it.
func Dynamics() []*model.Dynamic {
	return []*model.Dynamic{considerationDynamic, habitDynamic, searchDynamic}
}
