package explore

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/worthwhile-sim/worthwhile/internal/scenario/examples"
	"github.com/worthwhile-sim/worthwhile/internal/tools/browsertest"
)

// tab is the explorer in a browser. The test fails on any error in its console.
type tab struct {
	*browsertest.Page
	t testing.TB
}

func openTab(t testing.TB, s *Server) tab {
	t.Helper()
	url, _ := serveOnLoopback(t, s, "127.0.0.1:0")
	return tab{browsertest.Open(t, url), t}
}

func (p tab) await(state string) {
	p.t.Helper()
	p.Wait(fmt.Sprintf("document.body.dataset.state === %q", state))
}

// set changes a control as a user would.
func (p tab) set(selector, value string) {
	p.t.Helper()
	p.Run(fmt.Sprintf(`const control = document.querySelector(%q); control.value = %q;
		for (const type of ["input", "change"]) control.dispatchEvent(new Event(type))`, selector, value))
}

func (p tab) click(selector string) {
	p.t.Helper()
	p.Do(chromedp.Click(chromedp.CSS(selector)))
}

func (p tab) choose(example int) {
	p.t.Helper()
	p.Run(fmt.Sprintf(`const menu = document.getElementById("scenario");
		menu.selectedIndex = %d; menu.dispatchEvent(new Event("change"))`, example))
	p.await("ready")
}

// want requires some words in the text of the elements that a selector finds.
func (p tab) want(selector string, words ...string) {
	p.t.Helper()
	text := browsertest.Eval[string](p.Page,
		fmt.Sprintf(`[...document.querySelectorAll(%q)]
			.map(e => e.matches("input, textarea") ? e.value : e.textContent).join("|")`, selector))
	for _, word := range words {
		if !strings.Contains(text, word) {
			p.t.Errorf("%s has no %q: %s", selector, word, text)
		}
	}
}

func (p tab) wantTrue(expression string) {
	p.t.Helper()
	if !browsertest.Eval[bool](p.Page, expression) {
		p.t.Errorf("false: %s", expression)
	}
}

func TestPageFollowsItsControls(t *testing.T) {
	server, _ := serveFile(t, shop)
	p := openTab(t, server)
	p.await("ready")
	p.want(".readout", "median 13 · mean 13", "median 169", "|273|", "21 settled")
	p.want(".account", "21 settled", "21 proved")

	p.click("#pin")
	p.set("#param-0", "10")
	p.await("ready")
	p.want(".readout", "median 16 · pinned 13", "336 · pinned 273")
	p.want("#differences", "price 4 → 10")
	p.want("#editor", "value = 10,", "# a comment that must survive")
	p.wantTrue(`document.querySelector("svg .line").getAttribute("d") !==
		document.querySelector("svg .pinned:not(.thin)").getAttribute("d")`)

	p.Run(`const create = URL.createObjectURL; URL.createObjectURL = blob => create(window.saved = blob);
		HTMLAnchorElement.prototype.click = function () { window.savedAs = this.download }`)
	p.click("#download")
	if got := browsertest.Eval[string](p.Page,
		`saved.text().then(text => savedAs + ": " + text)`); got != "scenario.toml: "+
		strings.Replace(shop, "value = 4", "value = 10", 1) {
		t.Errorf("downloaded %s", got)
	}

	p.click(".dot:last-of-type")
	p.Wait(`document.querySelector(".ending b")`)
	p.want(".ledger", "agent 21", "x_x 26", "profit 676", "trap_evidence proved")
	p.set("#scrub", "0")
	p.want(".readout", "median 0 ", "21 moving")
	p.want(".ledger .current", "0start")
	p.click("#play")
	p.Wait(`document.querySelector(".ledger .current").textContent.includes("change")`)

	p.set(".slider [type=number]", "30") // beyond the slider's range
	p.await("ready")
	p.want("#param-0", "30")
	p.click("#reset")
	p.await("ready")
	p.want("#editor", "value = 4,")
	p.click("#reset")
	p.await("ready")
	p.want("#editor", "value = 30,")
}

func TestPageEndsWithTheLastOfManyChanges(t *testing.T) {
	server, _ := serveFile(t, shop)
	p := openTab(t, server)
	p.await("ready")
	p.Run(`(async () => {
		const slider = document.getElementById("param-0");
		for (let move = 0; move < 60; move++) {
			slider.value = 2 + (move % 11);
			slider.dispatchEvent(new Event("input"));
			await new Promise(resolve => setTimeout(resolve, move % 7));
		}
	})()`)
	p.await("ready")
	p.want("#editor", "value = 6,")
	p.want(".readout", "median 14 ")

	// A run that would take minutes gives way to the next.
	p.set("#editor", endless)
	p.Wait(`document.getElementById("periods").value === "100000"`)
	p.set("#periods", "3")
	p.await("ready")
	p.want("#period", "Period 3 of 3")
}

func TestPageOpensAFileWithMistakes(t *testing.T) {
	server, _ := serveFile(t, strings.Replace(shop, `"x^2"`, `"x^2`, 1))
	p := openTab(t, server)
	p.await("failed")
	p.want("#problems", "Line 9")
	p.want("#lines .mistaken", "convex_cost")

	p.set("#editor", shop)
	p.await("ready")
	p.wantTrue(`!document.querySelector(".mistaken, #problems li") && document.querySelectorAll(".dot").length === 21`)

	// A slider that breaks the run can be moved back.
	p.set(".slider:nth-child(2) [type=number]", "1e7")
	p.await("failed")
	p.want("#problems", "the explorer's limit")
	p.set("#param-1", "5")
	p.await("ready")
	p.want(".account", "5 settled")

	// Nor is the page upset by what cannot be drawn.
	p.set("#editor", strings.Replace(shop, `"x^2"`, `"0"`, 1)+"never = 'log(-t - 1)'\nhuge = 'exp(100*t)'\n")
	p.Wait(`document.getElementById("board").textContent.includes("huge")`)
	p.await("ready")
	p.want(".readout", "undefined", "∞")
}

func TestUsersTextStaysText(t *testing.T) {
	const hostile = `</textarea></script><img src=x onerror=window.hacked=1><b id=planted>&amp;`
	quoted := strconv.Quote(hostile)
	text := "name = " + quoted + "\ndescription = " + quoted + "\n" +
		strings.NewReplacer("step = 1", "description = "+quoted, "count", "__proto__", `size = "count"`,
			`data = "firms.csv"`, "total", "constructor").Replace(shop)
	server, dir := serveFile(t, text)
	writeFile(t, dir+"/firms.csv", "label,n\n"+quoted+",1\nplain,2\n")
	p := openTab(t, server)
	p.await("ready")
	p.set("#param-1", "7")
	p.set(".legend input", "1")
	p.await("ready")
	p.want("#editor", "__proto__ = 7")
	for _, selector := range []string{"title", "#name", "#description", ".slider .hint", ".ending", "#editor"} {
		p.want(selector, hostile)
	}
	p.click("#show-editor")
	p.set("#editor", quoted+" = 1\n"+text)
	p.await("failed")
	p.want("#problems", "<img src=x")
	p.wantTrue(`!window.hacked && !document.querySelector("#planted, img[src=x]")`)
}

func TestPageShowsEveryExampleOnAPhone(t *testing.T) {
	p := openTab(t, ForExample(examples.Default))
	p.Resize(360, 740)
	p.await("ready")
	for i, name := range examples.Names() {
		p.choose(i)
		if !browsertest.Eval[bool](p.Page,
			`Boolean(document.querySelector(".dot, .series")) && document.documentElement.scrollWidth <= innerWidth`) {
			t.Errorf("%s shows no agents, or is wider than the window", name)
		}
	}
}

func TestPageShowsChoicesWithLabelsAsText(t *testing.T) {
	const hostile = "<b id=planted>x</b>"
	p := openTab(t, serveFashion(t, hostile))
	p.await("ready")
	p.want("h2", "no model")
	p.want(".readout", hostile+": 66.7%", "third: 33.3%", hostile+": 2", "mean 2 ")
	p.want(".switches tr", "first30·", hostile+"·10")
	p.set(".legend input", "1")
	p.Wait(`document.querySelector(".ending b")`)
	p.want(".ledger td", hostile)
	p.wantTrue(`!document.querySelector("#planted")`)
}

func TestPageShowsTurnoverCyclesAndForcedMoves(t *testing.T) {
	server, _ := serveFile(t, strings.Replace(industry, `"id" }`, `"id", min = "id*(1 + (t >= 4))" }`, 1))
	p := openTab(t, server)
	p.await("ready")
	p.want(".account", "40 entered and 32 exited. Of the 14 who remain:", "a lost option: 11.")
	p.want(".readout", "alive: 14", "exited: 4", "entrants: 40, half gone by age 2", "no change 88.2%", "14 firms")
	p.wantTrue(`document.querySelectorAll(".dot").length === 14`)
	p.click("#pin")
	p.set(".legend input", "999")
	p.await("ready")
	p.want(".ledger", "No agent with this number")
	p.set(".legend input", "40")
	p.await("ready")
	p.set("#scrub", "0")
	p.want(".ledger .current", "9entry")

	edit := func(text, account string) {
		t.Helper()
		p.set("#editor", text)
		p.Wait(fmt.Sprintf(`document.querySelector("#board").textContent.includes(%q)`, account))
		p.await("ready")
	}
	edit(strings.Replace(industry, "enter = 4", "enter = 0", 1), "which leaves nobody.")
	edit("[agents.firms]\nsize = 3\n", "no model")
	edit(strings.NewReplacer("20 ", "60 ", "2*id", "20 - 2*rivals", "[measures]",
		"[world]\nrivals = 'firms.mean(x)'\n[measures]").Replace(shop), "repeat every 2 periods")
}

func TestHistogramsBins(t *testing.T) {
	p := openTab(t, ForExample("firm"))
	for values, want := range map[string]string{
		"[1, 2, 2, 4]":                 "0.5 to 4.5: 0.5=0.25 1.5=0.5 3.5=0.25",
		"[0, 49.99999999999999, 50]":   "0 to 51: 0=0.33 49=0.33 50=0.33",
		"[0.1, 0.3, 4.3]":              "0.1 to 4.4: 0.1=0.33 0.3=0.33 4.3=0.33",
		"[0]":                          "-3.5 to 3.5: -0.5=1",
		"[...Array(999).fill(2), 1e9]": "-1.5 to 5.5: 1.5=1",
	} {
		got := browsertest.Eval[string](p.Page, `import("./histogram.js").then(({ histogram }) => {
			const { edges, shares } = histogram([{ values: `+values+` }]);
			const bars = shares[0].flatMap((share, i) => (share ? edges[i] + "=" + Number(share.toFixed(2)) : []));
			return edges[0] + " to " + edges.at(-1) + ": " + bars.join(" ");
		})`)
		if got != want {
			t.Errorf("%s: %s, want %s", values, got, want)
		}
	}
}

// moveSlider steps the first slider, and gives the milliseconds until the frame
// with the new plots has been painted, and until the traps are judged too.
const moveSlider = `new Promise(resolve => {
	const slider = document.getElementById("param-0"), began = performance.now();
	let painted;
	const observer = new MutationObserver(() => {
		const { state } = document.body.dataset;
		if (state === "running") return;
		painted ??= new Promise(done => requestAnimationFrame(() => setTimeout(() => done(performance.now() - began))));
		if (state === "judging") return;
		observer.disconnect();
		painted.then(plots => resolve([plots, performance.now() - began]));
	});
	observer.observe(document.body, { attributeFilter: ["data-state"] });
	slider.stepUp((window.direction = -window.direction || 1));
	slider.dispatchEvent(new Event("input"));
})`

// BenchmarkSlider measures in the browser how soon each example follows a slider.
func BenchmarkSlider(b *testing.B) {
	for _, name := range examples.Names() {
		b.Run(name, func(b *testing.B) {
			p := openTab(b, ForExample(name))
			p.await("ready")
			var plots, verdicts []float64
			for b.Loop() {
				times := browsertest.Eval[[2]float64](p.Page, moveSlider)
				plots, verdicts = append(plots, times[0]), append(verdicts, times[1])
			}
			slices.Sort(plots)
			slices.Sort(verdicts)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(plots[len(plots)/2], "ms-to-plots")
			b.ReportMetric(plots[len(plots)-1], "ms-at-worst")
			b.ReportMetric(verdicts[len(verdicts)/2], "ms-to-verdicts")
		})
	}
}
