package explore

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// serveOnLoopback starts a server, and returns its address and whether it can tell users apart.
func serveOnLoopback(t testing.TB, s *Server, address string) (url string, knowsUsers bool) {
	t.Helper()
	listener, err := Listen(address)
	if err != nil {
		t.Skip(err)
	}
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan error)
	go func() { ended <- s.Serve(ctx, listener) }()
	t.Cleanup(func() {
		stop()
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	return "http://" + listener.Addr().String(), KnowsUsers(listener)
}

func fetch(t *testing.T, method, url string, body []byte) (status int, answer string) {
	t.Helper()
	r, _ := http.NewRequestWithContext(t.Context(), method, url, strings.NewReader(string(body)))
	r.Header.Set("Content-Type", "application/json")
	response, err := http.DefaultClient.Do(r)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	text, _ := io.ReadAll(response.Body)
	return response.StatusCode, string(text)
}

func TestServesOnlyTheUserWhoStartedIt(t *testing.T) {
	body, _ := json.Marshal(request{Text: withData("unnamed.csv")})
	for _, address := range []string{"127.0.0.1:0", "[::1]:0"} {
		for offset, want := range []int{http.StatusOK, http.StatusForbidden} {
			t.Run(fmt.Sprint(address, want), func(t *testing.T) {
				server, dir := serveFile(t, shop)
				writeFile(t, filepath.Join(dir, "unnamed.csv"), "a\n1\n")
				server.user, server.knowsUsers = os.Geteuid()+offset, false
				url, knowsUsers := serveOnLoopback(t, server, address)
				if !knowsUsers {
					t.Skip("this system does not tell who owns a connection")
				}
				for _, route := range [][3]string{
					{"GET", "/", "<title>"}, {"GET", "/scenarios", "revenue"}, {"POST", "/run", `"ending"`},
				} {
					status, answer := fetch(t, route[0], url+route[1], body)
					if status != want || strings.Contains(answer, route[2]) != (want == http.StatusOK) {
						t.Errorf("%s: status %d, answer %.200s", route[1], status, answer)
					}
				}
			})
		}
	}
}

func TestAConnectionWithNoOwnerIsRefused(t *testing.T) {
	connection, _ := net.Pipe()
	if !isFromAnotherUser(withOwner(t.Context(), connection, os.Geteuid())) {
		t.Error("it was taken for the user's")
	}
}

func TestReadsTheTableOfSockets(t *testing.T) {
	client, server := netip.MustParseAddrPort("127.0.0.1:50000"), netip.MustParseAddrPort("127.0.0.1:8080")
	line := func(local, remote netip.AddrPort, user, inode int) string {
		return fmt.Sprintf("   0: %s %s 01 00000000:00000000 00:00000000 00000000 %5d        0 %d 1\n",
			spellSocketEnd(local), spellSocketEnd(remote), user, inode)
	}
	accepted, closed := line(server, client, 1000, 7), line(client, server, 0, 0)
	for table, want := range map[string]int{
		accepted + line(client, server, 1001, 8):          1001,
		accepted + closed + line(client, server, 1002, 8): 1002,
		accepted + closed: -1,
		accepted:          -1,
	} {
		if user, found := ownerInTable(strings.NewReader(table), client, server); found != (want >= 0) ||
			found && user != want {
			t.Errorf("user %d, found %v; want %d in\n%s", user, found, want, table)
		}
	}
}

func TestWhereUsersAreUnknownOnlyNamedFilesAreRead(t *testing.T) {
	// The mistake in its model does not hide the files that it names.
	saved := strings.Replace(withData("./named.csv"), `"firm"`, `"frim"`, 1) +
		"[agents.other]\ndata = { file = 'sub/table.csv' }\nlabel = 'private.csv'\n"
	server, dir := serveFile(t, saved)
	server.knowsUsers = false
	for _, name := range []string{"named.csv", "sub/table.csv", "private.csv"} {
		writeFile(t, filepath.Join(dir, name), "a\n1\n")
	}
	mustRun(t, server, request{Text: withData("sub/table.csv")})
	for _, name := range []string{"private.csv", "sub/../private.csv", "absent.csv", "sub"} {
		wantProblem(t, ask(server, request{Text: withData(name)}), 7, "only the data files that scenario.toml names")
	}
	mustRun(t, server, request{Text: withData("named.csv")})

	writeFile(t, filepath.Join(dir, "scenario.toml"), withData("private.csv"))
	wantProblem(t, ask(server, request{Text: withData("named.csv")}), 7, "only the data files")
	mustRun(t, server, request{Text: withData("private.csv")})
}
