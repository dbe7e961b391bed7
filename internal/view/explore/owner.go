package explore

import (
	"bufio"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"runtime"
	"strconv"
	"strings"
	"sync"
)

// KnowsUsers reports whether this system tells who owns a connection to the
// listener. If it does, Serve answers only the user who runs it.
func KnowsUsers(listener net.Listener) bool {
	if runtime.GOOS != "linux" || isUnderWindows() {
		return false
	}
	own := addressOf(listener.Addr())
	nobody := netip.IPv6Unspecified() // the other end of a socket that listens
	if own.Addr().Is4() {
		nobody = netip.IPv4Unspecified()
	}
	_, found := socketOwner(own, netip.AddrPortFrom(nobody, 0))
	return found
}

// isUnderWindows reports the Windows Subsystem for Linux, where the browser's socket is not a Linux user's.
func isUnderWindows() bool {
	release, err := os.ReadFile("/proc/sys/kernel/osrelease")
	return err == nil && strings.Contains(strings.ToLower(string(release)), "microsoft")
}

func addressOf(address net.Addr) netip.AddrPort {
	tcp, _ := address.(*net.TCPAddr)
	return netip.AddrPortFrom(tcp.AddrPort().Addr().Unmap(), tcp.AddrPort().Port())
}

type ownerKey struct{}

// withOwner lets the requests of a connection ask, once for all, whether its other end belongs to a user.
func withOwner(ctx context.Context, connection net.Conn, user int) context.Context {
	return context.WithValue(ctx, ownerKey{}, sync.OnceValue(func() bool {
		owner, found := socketOwner(addressOf(connection.RemoteAddr()), addressOf(connection.LocalAddr()))
		return found && owner == user
	}))
}

// isFromAnotherUser is also true of a connection whose owner should be known, but was not found.
func isFromAnotherUser(ctx context.Context) bool {
	isOwn, isKnown := ctx.Value(ownerKey{}).(func() bool)
	return isKnown && !isOwn()
}

// socketOwner finds the user who holds a socket, in Linux's tables of them.
func socketOwner(local, remote netip.AddrPort) (user int, found bool) {
	const attempts = 3 // a table that changes while it is read can skip a line
	for range attempts {
		if local.Addr().Is4() {
			user, found = ownerInFile("/proc/net/tcp", local, remote)
		}
		if !found {
			user, found = ownerInFile("/proc/net/tcp6", asIPv6(local), asIPv6(remote))
		}
		if found {
			break
		}
	}
	return user, found
}

// asIPv6 is how a socket of both families, as Java makes them, holds an IPv4 address.
func asIPv6(address netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(netip.AddrFrom16(address.Addr().As16()), address.Port())
}

func ownerInFile(name string, local, remote netip.AddrPort) (user int, found bool) {
	file, err := os.Open(name)
	if err != nil {
		return 0, false
	}
	defer file.Close()
	return ownerInTable(file, local, remote)
}

// ownerInTable passes over a socket that has been closed: it has no inode, and may be listed as root's.
func ownerInTable(table io.Reader, local, remote netip.AddrPort) (user int, found bool) {
	const userField, inodeField = 7, 9
	ends := ": " + spellSocketEnd(local) + " " + spellSocketEnd(remote) + " "
	for lines := bufio.NewScanner(table); lines.Scan(); {
		if !strings.Contains(lines.Text(), ends) {
			continue
		}
		if fields := strings.Fields(lines.Text()); len(fields) > inodeField && fields[inodeField] != "0" {
			user, err := strconv.Atoi(fields[userField])
			return user, err == nil
		}
	}
	return 0, false
}

// spellSocketEnd writes an address as the tables do: words of 32 bits in the machine's byte order, then the port.
func spellSocketEnd(address netip.AddrPort) string {
	var text []byte
	for rest := address.Addr().AsSlice(); len(rest) > 0; rest = rest[4:] {
		text = fmt.Appendf(text, "%08X", binary.NativeEndian.Uint32(rest))
	}
	return fmt.Sprintf("%s:%04X", text, address.Port())
}
