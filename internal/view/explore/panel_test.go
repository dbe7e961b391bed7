package explore

import (
	"path/filepath"
	"strings"
	"testing"
)

// In diary each goes to its goal. Ann leaves early, Bob has a gap, and Cy comes late.
const diary = `[agents.people]
model = "firm"
panel = { file = "days.csv", agent = "who", period = "day" }
profit = "goal - (x - goal)^2"
state.x = { step = 1, observed = "goal" }
decide = { dynamic = "best_move", resistance = 0 }
`

func serveDiary(t *testing.T) *Server {
	t.Helper()
	server, dir := serveFile(t, diary)
	const days = "who,day,goal\nAnn,0,1\nAnn,1,3\nBob,0,5\nBob,1,5\nBob,3,8\nCy,2,20\nCy,3,30\n"
	writeFile(t, filepath.Join(dir, "days.csv"), days)
	writeFile(t, filepath.Join(dir, "other.csv"), days)
	return server
}

func TestAPanelShowsOnlyThoseWhoAreInIt(t *testing.T) {
	all := mustRun(t, serveDiary(t), request{Text: diary, Follow: &follow{Population: "people", Agent: 2}})
	x := all.Paths.Populations[0].Variables[0]
	wantSame(t, "periods", all.Setup.Periods, "3")
	wantSame(t, "files", all.Setup.Files, "[days.csv]")
	wantSame(t, "median", x.Quantiles[2], "[3 4 20 19]")
	wantSame(t, "mean", x.Mean, "[3 4 20 19]")
	wantSame(t, "Bob has a gap", x.Followed[2] != 5 && x.Followed[3] == 8, "true")
}

func TestAPanelKeepsToTheLimitsAndTheFolder(t *testing.T) {
	reading := func(file string) request { return request{Text: strings.Replace(diary, "days.csv", file, 1)} }
	server := serveDiary(t)
	server.knowsUsers = true
	mustRun(t, server, reading("other.csv"))
	writeFile(t, filepath.Join(filepath.Dir(server.file.folder.Name()), "outside.csv"), "who,day,goal\na,0,1\na,1,1\n")
	if ask(server, reading("../outside.csv")).Problems == nil {
		t.Error("a panel outside the folder was read")
	}
	server.knowsUsers = false
	wantProblem(t, ask(server, reading("other.csv")), 3, "reads only the data files")
	mustRun(t, server, reading("days.csv"))

	server.limits.periods = 2
	wantProblem(t, ask(server, reading("days.csv")), 3, "would have 3 periods")
	mustRun(t, server, request{Text: "periods = 2\n" + diary})
	server.limits.periods, server.limits.agents = 3, 2
	wantProblem(t, ask(server, reading("days.csv")), 1, "would have 3 agents")
}

func TestAPanelInTheBrowser(t *testing.T) {
	p := openTab(t, serveDiary(t))
	p.await("ready")
	p.want("#periods", "3")
	p.want("#files", "days.csv")
	p.want("body", "choose for themselves")
	p.wantTrue(`[...document.querySelectorAll("svg *")].every(e => !e.outerHTML.includes("NaN"))`)
}
