package batch

import (
	"testing"

	"github.com/worthwhile-sim/worthwhile/internal/numeric/fusetest"
)

func TestFusedFunctionsAreTheirScalarOnes(t *testing.T) { fusetest.Check(t, fused) }
