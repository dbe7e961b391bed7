package explore

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/worthwhile-sim/worthwhile/internal/scenario"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
	"github.com/worthwhile-sim/worthwhile/internal/scenario/examples"
)

// shop has firms that move at once to price/2 + id, and earn its square.
const shop = `periods = 20   # a comment that must survive
[params]
price = { value = 4, min = 2, max = 12, step = 1 }
count = 21
[agents.firms]
model = "firm"
size = "count"
revenue = "(price + 2*id)*x"
convex_cost = "x^2"
state.x = { start = 0 }
decide = { resistance = 1e-9 }
[measures]
total = "firms.sum(x)"
`

// endless would take minutes.
var endless = strings.NewReplacer("periods = 20 ", "periods = 100000", "count = 21", "count = 1000", "2*id",
	"sin(t)").Replace(shop)

// serveFile returns a server of scenario.toml, in a folder of its own inside a temporary one.
func serveFile(t testing.TB, text string) (server *Server, dir string) {
	t.Helper()
	dir = filepath.Join(t.TempDir(), "study")
	writeFile(t, filepath.Join(dir, "scenario.toml"), text)
	server, err := ForFile(filepath.Join(dir, "scenario.toml"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { server.Close() })
	server.knowsUsers = true
	return server, dir
}

func writeFile(t testing.TB, path, text string) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(text), 0o644)); err != nil {
		t.Fatal(err)
	}
}

// ask returns all the messages of an answer as one.
func ask(s *Server, r request) (all message) {
	err := s.answer(context.Background(), &r, func(m message) error {
		switch {
		case m.Text != nil:
			all.Text = m.Text
		case m.Setup != nil:
			all.Setup = m.Setup
		case m.Paths != nil:
			all.Paths = m.Paths
		case all.Paths != nil:
			all.Ending = m.Ending
		}
		return nil
	})
	if err != nil {
		all.Problems = problemsOf(err)
	}
	return all
}

func mustRun(t *testing.T, s *Server, r request) message {
	t.Helper()
	all := ask(s, r)
	if all.Ending == nil {
		t.Fatalf("no paths and ending: %+v", all.Problems)
	}
	return all
}

func wantProblem(t *testing.T, all message, line int, words string) {
	t.Helper()
	if len(all.Problems) == 0 || all.Problems[0].Line != line || !strings.Contains(all.Problems[0].Message, words) {
		t.Errorf("problems %+v, want %q at line %d", all.Problems, words, line)
	}
}

func TestGuards(t *testing.T) {
	server, _ := serveFile(t, shop)
	body, _ := json.Marshal(request{Text: shop})
	const own = "127.0.0.1:8080"
	for _, c := range []struct {
		name, method, path, host, body string
		header                         []string
		want                           int
	}{
		{"the page", "GET", "/", own, "", nil, 200},
		{"localhost", "GET", "/", "localhost:9000", "", nil, 200},
		{"IPv6", "GET", "/scenarios", "[::1]:8080", "", nil, 200},
		{
			"a link to the page", "GET", "/", own, "",
			[]string{"Sec-Fetch-Site", "cross-site", "Sec-Fetch-Dest", "document"}, 200,
		},
		{"a run", "POST", "/run", own, string(body), []string{"Origin", "http://" + own}, 200},
		{"another host", "GET", "/", "site.example:8080", "", nil, 403},
		{"a host that starts alike", "GET", "/scenarios", "127.0.0.1.example:8080", "", nil, 403},
		{"no host", "GET", "/", "", "", nil, 403},
		{
			"another host and its origin", "POST", "/run", "site.example", string(body),
			[]string{"Origin", "http://site.example"}, 403,
		},
		{"another origin", "POST", "/run", own, string(body), []string{"Origin", "http://site.example"}, 403},
		{"another port", "POST", "/run", own, string(body), []string{"Origin", "http://127.0.0.1:8081"}, 403},
		{"a hidden origin", "GET", "/scenarios", own, "", []string{"Origin", "null"}, 403},
		{"another site's script tag", "GET", "/scenarios", own, "", []string{"Sec-Fetch-Site", "same-site"}, 403},
		{"a form", "POST", "/run", own, string(body), []string{"Content-Type", "text/plain"}, 415},
		{"not JSON", "POST", "/run", own, "{", nil, 400},
		{"too long", "POST", "/run", own, `{"text":"` + strings.Repeat("#", mostRequestBytes) + `"}`, nil, 413},
		{"the folder is not served", "GET", "/scenario.toml", own, "", nil, 404},
	} {
		r := httptest.NewRequest(c.method, c.path, strings.NewReader(c.body))
		r.Host = c.host
		r.Header.Set("Content-Type", "application/json")
		for i := 0; i < len(c.header); i += 2 {
			r.Header.Set(c.header[i], c.header[i+1])
		}
		w := httptest.NewRecorder()
		server.ServeHTTP(w, r)
		if w.Code != c.want || w.Header().Get("Content-Security-Policy") != contentPolicy {
			t.Errorf("%s: status %d, want %d; header %v", c.name, w.Code, c.want, w.Header())
		}
		if c.method == http.MethodPost && strings.Contains(w.Body.String(), `"ending"`) != (c.want == http.StatusOK) {
			t.Errorf("%s: answer %.200s", c.name, w.Body)
		}
	}
}

func TestListenTakesOnlyLoopback(t *testing.T) {
	for _, address := range []string{
		":0", "0.0.0.0:0", "[::]:0", "site.example:0", "127.0.0.1", "8080", "127.0.0.1:http", "127.0.0.1:70000",
	} {
		var problems document.Problems
		if _, err := Listen(address); !errors.As(err, &problems) || !strings.Contains(err.Error(), "127.0.0.1:") {
			t.Errorf("%s: %v", address, err)
		}
	}
	listener, err := Listen("localhost:0")
	if err != nil || !strings.HasPrefix(listener.Addr().String(), "127.0.0.1:") {
		t.Fatal(listener, err)
	}
	defer listener.Close()
	if _, err := Listen(listener.Addr().String()); err == nil || !strings.Contains(err.Error(), "another port") {
		t.Errorf("a port in use: %v", err)
	}
}

func withData(name string) string {
	return strings.Replace(shop, `size = "count"`, "data = '"+name+"'", 1)
}

func TestReadsOnlyTheScenariosFolder(t *testing.T) {
	server, dir := serveFile(t, shop)
	outside := filepath.Join(dir, "..", "outside.csv")
	writeFile(t, outside, "a\n1\n")
	writeFile(t, filepath.Join(dir, "data", "inside.csv"), "a\n1\n2\n")
	if all := mustRun(t, server, request{Text: withData("data/inside.csv")}); all.Paths.Populations[0].Agents != 2 {
		t.Errorf("%d agents, want 2", all.Paths.Populations[0].Agents)
	}
	for _, name := range []string{"../outside.csv", "data/../../outside.csv", filepath.ToSlash(outside)} {
		if all := ask(server, request{Text: withData(name)}); all.Setup != nil ||
			!strings.Contains(all.Problems[0].Message, "own folder") {
			t.Errorf("%s: %+v", name, all.Problems)
		}
	}
	wantProblem(t, ask(server, request{Text: withData("data")}), 7, "ordinary file")
	wantProblem(t, ask(server, request{Text: withData("absent.csv")}), 7, "no such file")
	wantProblem(t, ask(server, request{Example: examples.Default, Text: withData("data/inside.csv")}), 7,
		"only built-in data")

	if err := errors.Join(os.Symlink(outside, filepath.Join(dir, "link.csv")),
		os.Symlink("..", filepath.Join(dir, "up"))); err != nil {
		t.Skip("no symbolic links here:", err)
	}
	for _, name := range []string{"link.csv", "up/outside.csv"} {
		wantProblem(t, ask(server, request{Text: withData(name)}), 7, "own folder")
	}
}

func TestWithoutAFileNothingIsReadFromDisk(t *testing.T) {
	t.Chdir(t.TempDir())
	writeFile(t, "here.csv", "a\n1\n")
	server := ForExample(examples.Default)
	wantProblem(t, ask(server, request{Example: examples.Default, Text: withData("here.csv")}), 7, "only built-in data")
	wantProblem(t, ask(server, request{Text: withData("here.csv")}), 0, "no example")
}

func TestSeesFilesChangeOnDisk(t *testing.T) {
	server, dir := serveFile(t, shop)
	for rows := 1; rows <= 2; rows++ {
		writeFile(t, filepath.Join(dir, "firms.csv"), "a\n"+strings.Repeat("1\n", rows))
		if got := mustRun(t, server, request{Text: withData("firms.csv")}).Paths.Populations[0].Agents; got != rows {
			t.Errorf("%d agents, want %d", got, rows)
		}
	}
	writeFile(t, filepath.Join(dir, "scenario.toml"), "saved = 1\r\n")
	if got := server.file.text(); got != "saved = 1\n" {
		t.Errorf("text %q", got)
	}
}

func TestCapsTheSizeOfARun(t *testing.T) {
	server, _ := serveFile(t, shop)
	long, tooLong := 100_000.0, 100_001.0
	wantProblem(t, ask(server, request{Text: shop, Params: map[string]float64{"count": 5e7}}), 7, "50,000,000 agents")
	wantProblem(t, ask(server, request{Text: shop, Periods: &tooLong}), 1, "100,001 periods")
	wantProblem(t, ask(server, request{Text: shop, Periods: &long, Params: map[string]float64{"count": 2000}}), 7,
		"200,000,000 steps")
	dense := strings.Replace(shop, "[measures]", "network = { kind = 'ring', degree = 200 }\n[measures]", 1)
	wantProblem(t, ask(server, request{Text: dense, Params: map[string]float64{"count": 1e5}}), 12, "20,000,000 links")
}

func TestCapsTheTimeOfARun(t *testing.T) {
	server, _ := serveFile(t, shop)
	server.limits.time = 20 * time.Millisecond
	wantProblem(t, ask(server, request{Text: endless}), 0, "stopped after 0.02 seconds")
}

// startEndless returns once a long run has begun. Its error comes later.
func startEndless(ctx context.Context, s *Server, sent float64) <-chan error {
	began, ended := make(chan struct{}), make(chan error, 1)
	go func() {
		ended <- s.answer(ctx, &request{Text: endless, Sent: sent}, func(m message) error {
			if m.Setup != nil {
				close(began)
			}
			return nil
		})
	}()
	<-began
	return ended
}

func TestANewerRunReplacesAnOlder(t *testing.T) {
	server, _ := serveFile(t, shop)
	ended := startEndless(t.Context(), server, 2)
	wantProblem(t, ask(server, request{Text: shop, Sent: 1}), 0, "replaced") // it was overtaken on its way
	mustRun(t, server, request{Text: shop, Sent: 3})
	if err := <-ended; !errors.Is(err, errReplaced) {
		t.Errorf("the older run ended with %v", err)
	}
}

func TestARunEndsWhenItsPageGoes(t *testing.T) {
	server, _ := serveFile(t, shop)
	ctx, leave := context.WithCancel(t.Context())
	ended := startEndless(ctx, server, 1)
	leave()
	if err := <-ended; !errors.Is(err, context.Canceled) {
		t.Errorf("the run ended with %v", err)
	}
}

func TestSurvivesAPanic(t *testing.T) {
	server, _ := serveFile(t, shop)
	text := withData("firms.csv")
	server.sources = sourceCache{
		text: text, source: &scenario.Source{Open: func(string) (fs.File, error) { panic("broken") }},
	}
	wantProblem(t, ask(server, request{Text: text}), 0, "fault of its own (broken)")
	mustRun(t, server, request{Text: shop})
}
