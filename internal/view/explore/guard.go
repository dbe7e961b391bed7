package explore

import (
	"fmt"
	"mime"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"strings"

	"github.com/worthwhile-sim/worthwhile/internal/scenario/document"
)

// contentPolicy lets the page load its own files and nothing else, and makes
// the browser refuse any string that a script would turn into markup.
const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types " +
	"'none'"

// Listen listens at HOST:PORT, where the host must be loopback. Port 0 takes a
// free one. Its error is document.Problems.
func Listen(address string) (net.Listener, error) {
	refuse := func(format string, args ...any) (net.Listener, error) {
		return nil, document.Problems{{File: "--listen", Message: fmt.Sprintf(format, args...)}}
	}
	host, port, err := net.SplitHostPort(address)
	if _, badPort := strconv.ParseUint(port, 10, 16); err != nil || badPort != nil {
		return refuse("%q is not an address with a port from 0 to 65535, such as 127.0.0.1:8080", address)
	}
	ip, ok := loopback(host)
	if !ok {
		return refuse("%q could be reached from other computers, and the explorer listens on loopback only; use "+
			"127.0.0.1:%s", address, port)
	}
	listener, err := net.Listen("tcp", net.JoinHostPort(ip.String(), port))
	if err != nil {
		return refuse("%v; choose another port, or leave out --listen to take a free one", err)
	}
	return listener, nil
}

// loopback returns the address of a host that can only be this computer. It looks up no name.
func loopback(host string) (netip.Addr, bool) {
	if strings.EqualFold(host, "localhost") {
		host = "127.0.0.1"
	}
	ip, err := netip.ParseAddr(host)
	return ip, err == nil && ip.IsLoopback() && ip.Zone() == ""
}

// guard keeps other users, and other sites that are open in the user's browser, away from a handler.
func guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", contentPolicy)
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "same-origin")
		header.Set("Cache-Control", "no-store")
		switch kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); {
		case isFromAnotherUser(r.Context()):
			header.Set("Connection", "close")
			http.Error(w, "the explorer answers only the user who started it; open it, or forward its port with ssh, "+
				"as that user", http.StatusForbidden)
		case !hasLocalHost(r):
			http.Error(w, "the explorer answers only at the address that it printed", http.StatusForbidden)
		case isFromElsewhere(r):
			http.Error(w, "the explorer answers only its own page", http.StatusForbidden)
		case r.Method == http.MethodPost && kind != "application/json":
			http.Error(w, "a request must be JSON", http.StatusUnsupportedMediaType)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// hasLocalHost stops a site whose name has been pointed at this computer. Any
// port will do, so that the page works through an SSH tunnel.
func hasLocalHost(r *http.Request) bool {
	_, ok := loopback((&url.URL{Host: r.Host}).Hostname())
	return ok
}

// isFromElsewhere reports a request that another origin made, other than by a link to the page.
func isFromElsewhere(r *http.Request) bool {
	if origin := r.Header.Get("Origin"); origin != "" && origin != "http://"+r.Host {
		return true
	}
	site := r.Header.Get("Sec-Fetch-Site")
	isLink := r.Method == http.MethodGet && r.URL.Path == "/" && r.Header.Get("Sec-Fetch-Dest") == "document"
	return site != "" && site != "none" && site != "same-origin" && !isLink
}
