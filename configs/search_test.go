package configs_test

import (
	"math"
	"testing"
)

func TestLongerListsBringMoreMistakes(t *testing.T) {
	// The best offer is the first of those that are good enough by chance alone: 2 of 4, and 6 of 20.
	o := run(t, "long-lists", nil)
	near(t, "mistakes on the short list", o.measure("mistakes_short"), 1-1.0/2, 0.05)
	near(t, "mistakes on the long list", o.measure("mistakes_long"), 1-1.0/6, 0.04)
	control := run(t, "long-lists", changes{"aspiration": 1})
	near(t, "the maximisers' mistakes", control.measure("mistakes_short")+control.measure("mistakes_long"), 0, 0)
}

func TestCerealsAtEyeLevelKeepMoreShoppers(t *testing.T) {
	o, control := run(t, "shelf", nil), run(t, "shelf", changes{"eye_level": 0.1})
	between(t, "the extra share at eye level", o.measure("share_at_eye_level")-control.measure("share_at_eye_level"),
		0.1, 0.3)
	between(t, "the extra price paid", o.measure("price_paid")-control.measure("price_paid"), 0.03, 0.3)
}

func TestLoyaltyMakesAPromotionLast(t *testing.T) {
	o := run(t, "promotion", nil)
	between(t, "the share afterwards", o.measure("share_afterwards"), 0.35, 0.5)
	for _, control := range []changes{{"loyalty": 0, "widening": 4}, {"discount": 0}} {
		near(t, "the share afterwards in a control", run(t, "promotion", control).measure("share_afterwards"), 1.0/6,
			0.015)
	}
	between(t, "the brands looked at", o.measure("brands_looked_at"), 1.2, 3)
	near(t, "the brands looked at without widening",
		run(t, "promotion", changes{"widening": 0}).measure("brands_looked_at"), 1, 0)
}

func TestLoyalBuyersPayHigherMargins(t *testing.T) {
	const noise = 0.6
	for _, loyalty := range []float64{1.5, 0} {
		// At equal prices a buyer moves to each rival with the chance wins, and the best margin is sales/lost.
		wins := 1 / (3 + math.Exp(loyalty/noise))
		keeps := 1 - 3*wins
		o := run(t, "loyal-buyers", changes{"loyalty": loyalty})
		near(t, "the margin", o.measure("margin"), noise/(keeps*(1-keeps)+3*wins*(1-wins)), 0.03)
		near(t, "the share who switch", o.measure("switching"), 3*wins, 0.01)
	}
}
