package solvers

// publishedProblem is a test problem from the literature, with states x1, x2, ….
type publishedProblem struct {
	name, source string
	needs        []string
	lower, upper []float64 // of a smooth problem
	start        []float64 // of a kinked one
	least        float64   // its known minimum
}

var smoothProblems = []publishedProblem{
	{
		name: "JOS1", source: "Jin, Olhofer, Sendhoff (2001)",
		needs: []string{
			"(x1^2 + x2^2)/2",
			"((x1 - 2)^2 + (x2 - 2)^2)/2",
		},
		lower: []float64{-100, -100}, upper: []float64{100, 100},
	},
	{
		name: "BK1", source: "Huband, Hingston, Barone, While (2006)",
		needs: []string{
			"x1^2 + x2^2",
			"(x1 - 5)^2 + (x2 - 5)^2",
		},
		lower: []float64{-5, -5}, upper: []float64{10, 10},
	},
	{
		name: "FF1", source: "Fonseca, Fleming (1995)",
		needs: []string{
			"1 - exp(-((x1 - 1)^2 + (x2 + 1)^2))",
			"1 - exp(-((x1 + 1)^2 + (x2 - 1)^2))",
		},
		lower: []float64{-1, -1}, upper: []float64{1, 1},
	},
	{
		name: "AP1", source: "Ansary, Panda (2015)",
		needs: []string{
			"((x1 - 1)^4 + 2*(x2 - 2)^4)/4",
			"exp((x1 + x2)/2) + x1^2 + x2^2",
			"(exp(-x1) + 2*exp(-x2))/6",
		},
		lower: []float64{-10, -10}, upper: []float64{10, 10},
	},
	{
		name: "AP2", source: "Ansary, Panda (2015)",
		needs: []string{
			"x1^2 - 4",
			"(x1 - 1)^2",
		},
		lower: []float64{-100}, upper: []float64{100},
	},
	{
		name: "Far1", source: "Huband, Hingston, Barone, While (2006)",
		needs: []string{
			"exp(-20*((x1 + 0.6)^2 + (x2 - 0.6)^2)) + exp(-20*((x1 - 0.6)^2 + (x2 + 0.6)^2)) + exp(-20*((x1 + " +
				"0.6)^2 + (x2 + 0.6)^2)) - 2*exp(-15*((x1 - 0.1)^2 + x2^2)) - exp(-20*((x1 - 0.6)^2 + (x2 - 0.6)^2))",
			"2*exp(-20*(x1^2 + x2^2)) + exp(-20*((x1 - 0.4)^2 + (x2 - 0.6)^2)) + exp(-20*((x1 + 0.4)^2 + (x2 + " +
				"0.8)^2)) - exp(-20*((x1 + 0.5)^2 + (x2 - 0.7)^2)) - exp(-20*((x1 - 0.5)^2 + (x2 + 0.7)^2))",
		},
		lower: []float64{-1, -1}, upper: []float64{1, 1},
	},
	{
		name: "Lov1", source: "Lovison (2011)",
		needs: []string{
			"1.05*x1^2 + 0.98*x2^2",
			"0.99*(x1 - 3)^2 + 1.03*(x2 - 2.5)^2",
		},
		lower: []float64{-10, -10}, upper: []float64{10, 10},
	},
	{
		name: "Lov3", source: "Lovison (2011)",
		needs: []string{
			"x1^2 + x2^2",
			"(x1 - 6)^2 - (x2 + 0.3)^2",
		},
		lower: []float64{-20, -20}, upper: []float64{20, 20},
	},
	{
		name: "MOP2", source: "Huband, Hingston, Barone, While (2006)",
		needs: []string{
			"1 - exp(-((x1 - 1/sqrt(2))^2 + (x2 - 1/sqrt(2))^2))",
			"1 - exp(-((x1 + 1/sqrt(2))^2 + (x2 + 1/sqrt(2))^2))",
		},
		lower: []float64{-1, -1}, upper: []float64{1, 1},
	},
	{
		name: "MOP5", source: "Huband, Hingston, Barone, While (2006)",
		needs: []string{
			"0.5*(x1^2 + x2^2) + sin(x1^2 + x2^2)",
			"(3*x1 - 2*x2 + 4)^2/8 + (x1 - x2 + 1)^2/27 + 15",
			"1/(x1^2 + x2^2 + 1) - 1.1*exp(-(x1^2 + x2^2))",
		},
		lower: []float64{-1, -1}, upper: []float64{1, 1},
	},
	{
		name: "SLCDT1", source: "Schuetze, Laumanns, Coello Coello, Dellnitz, Talbi (2008)",
		needs: []string{
			"0.5*(sqrt(1 + (x1 + x2)^2) + sqrt(1 + (x1 - x2)^2) + x1 - x2) + 0.85*exp(-((x1 + x2)^2))",
			"0.5*(sqrt(1 + (x1 + x2)^2) + sqrt(1 + (x1 - x2)^2) - x1 + x2) + 0.85*exp(-((x1 + x2)^2))",
		},
		lower: []float64{-1.5, -1.5}, upper: []float64{1.5, 1.5},
	},
	{
		name: "IKK1", source: "Huband, Hingston, Barone, While (2006)",
		needs: []string{
			"x1^2",
			"(x1 - 20)^2",
			"x2^2",
		},
		lower: []float64{-50, -50}, upper: []float64{50, 50},
	},
}

var kinkedProblems = []publishedProblem{
	{
		name: "CB2", source: "Makela, Neittaanmaki (1992); Luksan, Vlcek (2000)",
		needs: []string{
			"max(x1^2 + x2^4, (2 - x1)^2 + (2 - x2)^2, 2*exp(x2 - x1))",
		},
		start: []float64{1, -0.1}, least: 1.9522245,
	},
	{
		name: "DEM", source: "Makela, Neittaanmaki (1992); Luksan, Vlcek (2000)",
		needs: []string{
			"max(5*x1 + x2, x2 - 5*x1, x1^2 + x2^2 + 4*x2)",
		},
		start: []float64{1, 1}, least: -3,
	},
	{
		name: "LQ", source: "Makela, Neittaanmaki (1992); Luksan, Vlcek (2000)",
		needs: []string{
			"max(0, x1^2 + x2^2 - 1) - x1 - x2",
		},
		start: []float64{-0.5, -0.5}, least: -1.4142135623730951,
	},
	{
		name: "Rosen-Suzuki", source: "Makela, Neittaanmaki (1992); Luksan, Vlcek (2000)",
		needs: []string{
			"x1^2 + x2^2 + 2*x3^2 + x4^2 - 5*x1 - 5*x2 - 21*x3 + 7*x4 + 10*max(0, x1^2 + x2^2 + x3^2 + x4^2 + x1 - " +
				"x2 + x3 - x4 - 8, x1^2 + 2*x2^2 + x3^2 + 2*x4^2 - x1 - x4 - 10, x1^2 + x2^2 + x3^2 + 2*x1 - x2 - " +
				"x4 - 5)",
		},
		start: []float64{0, 0, 0, 0}, least: -44,
	},
}
