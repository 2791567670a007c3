//go:build lab && vocoders && linux

package lab_test

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net"
	"net/netip"
	"net/textproto"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall/msd"
	"github.com/ecallstack/ecallstack/internal/lab"
)

const (
	psapPort, mediaPort = 5080, 6000
	// awkward is what an MSD holds here, and what code made for text would damage.
	awkward = "\x00\r\n\r\n--\x00"
)

// access is how the vehicle reaches Kamailio.
type access struct {
	transport string
	host      netip.Addr
}

func (a access) String() string {
	return a.transport + map[bool]string{true: "4", false: "6"}[a.host.Is4()]
}

func (a access) port(n uint16) string { return netip.AddrPortFrom(a.host, n).String() }

var (
	loopback4, loopback6 = netip.MustParseAddr("127.0.0.1"), netip.IPv6Loopback()
	accesses             = []access{{"udp", loopback4}, {"tcp", loopback4}, {"udp", loopback6}, {"tcp", loopback6}}
)

// imsBench is a running Kamailio, and a record of what reaches the PSAP's ports.
type imsBench struct {
	access
	t        *testing.T
	ivs, dir string
	car      msd.Message
	kamailio *program

	mu      sync.Mutex
	arrived map[uint16][][]byte
}

// overKamailio runs a test for each access, in namespaces of its own.
func overKamailio(t *testing.T, config string, accesses []access, test func(*testing.T, *imsBench)) {
	ivs := build(t)
	for _, a := range accesses {
		t.Run(a.String(), func(t *testing.T) {
			t.Parallel()
			lab.Isolated(t, func(t *testing.T) {
				b := &imsBench{access: a, t: t, ivs: ivs, dir: t.TempDir(), car: awkwardCar(t), arrived: map[uint16][][]byte{}}
				b.capture()
				b.kamailio = b.listening(5060, "kamailio", "-DD", "-E", "-f", absolute(t, config), "-Y", b.dir)
				test(t, b)
			})
		})
	}
}

func absolute(t *testing.T, path string) string {
	path, err := filepath.Abs(path)
	require.NoError(t, err)
	return path
}

// awkwardCar has the awkward octets at each of the eight bit offsets, so that the encoding aligns one copy.
func awkwardCar(t *testing.T) (car msd.Message) {
	require.NoError(t, car.UnmarshalJSON(read(t, "car.json")))
	car.Additional = &msd.AdditionalData{OID: []uint32{1, 2, 125}}
	for shift := range 8 {
		car.Additional.Data = binary.BigEndian.AppendUint64(car.Additional.Data, binary.BigEndian.Uint64([]byte(awkward))<<shift)
	}
	car.Additional.Data = append(car.Additional.Data, 0)
	return car
}

// capture copies each UDP datagram from a raw socket, as the kernel hands it to its port.
func (b *imsBench) capture() {
	conn, err := net.ListenPacket(map[bool]string{true: "ip4:17", false: "ip6:17"}[b.host.Is4()], b.host.String())
	require.NoError(b.t, err)
	b.t.Cleanup(func() { _ = conn.Close() })
	go func() {
		const udpHeader = 8
		for buffer := make([]byte, 1<<16); ; {
			n, _, err := conn.ReadFrom(buffer)
			if err != nil {
				return
			}
			port := binary.BigEndian.Uint16(buffer[2:])
			b.mu.Lock()
			b.arrived[port] = append(b.arrived[port], bytes.Clone(buffer[udpHeader:n]))
			b.mu.Unlock()
		}
	}()
}

func (b *imsBench) datagrams(port uint16) [][]byte {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.arrived[port])
}

func (b *imsBench) start(name string, args ...string) *program {
	p := &program{t: b.t, cmd: exec.Command(name, args...)}
	p.cmd.Dir = b.dir
	var err error
	p.stdin, err = p.cmd.StdinPipe()
	require.NoError(b.t, err)
	p.Peer = lab.Start(b.t, p.cmd)
	return p
}

func (b *imsBench) listening(port uint16, name string, args ...string) *program {
	p := b.start(name, args...)
	p.Await(b.t, "its port", func() bool { return lab.Run(b.t, "ss", "-Hlun", fmt.Sprint("sport = ", port)) != "" })
	if name == "kamailio" {
		require.NoError(b.t, p.Dial(b.t, "tcp", b.port(port)).Close())
	}
	return p
}

// sipp plays a scenario for one call. It exits with 0 only if the call reached the scenario's end.
func (b *imsBench) sipp(scenario string) *program {
	host := b.host.String()
	return b.listening(psapPort, "sipp", "-sf", absolute(b.t, scenario), "-i", host, "-mi", host, "-ci", "127.0.0.1",
		"-p", fmt.Sprint(psapPort), "-mp", fmt.Sprint(mediaPort), "-m", "1", "-nostdin", "-default_behaviors", "all,-abortunexp")
}

func (b *imsBench) write(name, content string) string {
	require.NoError(b.t, os.WriteFile(filepath.Join(b.dir, name), []byte(content), 0o600))
	return name
}

// vehicle starts "ivs run" on the sample configuration, with pairs of texts replaced.
func (b *imsBench) vehicle(changes ...string) *program {
	car, err := b.car.MarshalJSON()
	require.NoError(b.t, err)
	settings := strings.NewReplacer(append(changes,
		"../car.json", b.write("car.json", string(car)),
		`local = "127.0.0.1"`, fmt.Sprintf("local = %q", b.host),
		`["127.0.0.1:5060"]`, fmt.Sprintf("[%q]", b.port(5060)),
		`transport = "udp"`, fmt.Sprintf("transport = %q", b.transport),
	)...).Replace(string(read(b.t, "ims/vehicle.toml")))
	return b.start(b.ivs, "run", "--config", b.write("vehicle.toml", settings))
}

// requireMSD finds a request at the PSAP's port, and holds its MSD against the vehicle's data,
// byte for byte. It reads the request with the standard library alone.
func (b *imsBench) requireMSD(requestLine string, identifier uint8) textproto.MIMEHeader {
	t := b.t
	t.Helper()
	var request []byte
	b.kamailio.Await(t, requestLine+" at the PSAP", func() bool {
		all := b.datagrams(psapPort)
		i := slices.IndexFunc(all, func(d []byte) bool { return bytes.HasPrefix(d, []byte(requestLine)) })
		if i >= 0 {
			request = all[i]
		}
		return i >= 0
	})
	_, rest, _ := bytes.Cut(request, []byte("\r\n"))
	text := textproto.NewReader(bufio.NewReader(bytes.NewReader(rest)))
	header, err := text.ReadMIMEHeader()
	require.NoError(t, err)
	_, params, err := mime.ParseMediaType(header.Get("Content-Type"))
	require.NoError(t, err)
	for parts := multipart.NewReader(text.R, params["boundary"]); ; {
		part, err := parts.NextRawPart()
		require.NoError(t, err, "no MSD in %q", request)
		if part.Header.Get("Content-Type") == "application/EmergencyCallData.eCall.MSD" {
			encoded, err := io.ReadAll(part)
			require.NoError(t, err)
			b.requireCar(encoded, identifier)
			return header
		}
	}
}

func (b *imsBench) requireCar(encoded []byte, identifier uint8) {
	b.t.Helper()
	got, err := msd.Decode(encoded)
	require.NoError(b.t, err)
	car := b.car
	car.Identifier, car.Automatic, car.Timestamp = identifier, true, got.Timestamp
	want, err := car.MarshalBinary()
	require.NoError(b.t, err)
	require.Contains(b.t, string(want), awkward[:len(awkward)-1])
	require.Equal(b.t, want, encoded)
}
