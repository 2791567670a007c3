package atcmd_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/ecall/atcmd"
	"github.com/ecallstack/ecallstack/ecall/ecalltest"
	"github.com/ecallstack/ecallstack/rrc"
	"github.com/ecallstack/ecallstack/usim"
)

// lab is a modem on a real IVS and a simulated network.
type lab struct {
	*ecalltest.Network
	t         *testing.T
	modem     *atcmd.Modem
	cell      *ecalltest.Cell
	switchOff func()
}

func inLab(t *testing.T, mode usim.Mode, cell ecalltest.CellConfig, test func(*testing.T, *lab, *terminal)) {
	synctest.Test(t, func(t *testing.T) {
		l := &lab{t: t, Network: ecalltest.NewNetwork(t, ecalltest.Options{Card: ecalltest.CardConfig(mode)})}
		l.cell, l.modem = l.AddCell(cell), atcmd.New(nil, l.power)
		term := l.open()
		term.expect("AT+CMEE=1;+CFUN=1", "OK")
		defer func() { l.switchOff() }()
		test(t, l, term)
	})
}

func (l *lab) power(on bool) (atcmd.IVS, error) {
	if !on {
		l.switchOff()
		return nil, nil
	}
	ivs, err := ecall.New(l.Config())
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	l.switchOff = func() { cancel(); running.Wait() }
	running.Go(func() { assert.NoError(l.t, ivs.Run(ctx)) })
	running.Go(func() {
		for e := range ivs.Events() {
			l.modem.Notify(e)
		}
	})
	return ivs, nil
}

// connect gives the far end of a terminal that nobody reads.
func (l *lab) connect() net.Conn {
	near, far := net.Pipe()
	go func() { _ = l.modem.Serve(near) }()
	l.t.Cleanup(func() { _ = far.Close() })
	return far
}

type terminal struct {
	t      *testing.T
	conn   net.Conn
	mu     sync.Mutex
	screen bytes.Buffer
}

func (l *lab) open() *terminal {
	term := &terminal{t: l.t, conn: l.connect()}
	go func() { _, _ = io.Copy(term, term.conn) }()
	term.expect("ATE0", "ATE0", "OK")
	return term
}

func (term *terminal) Write(b []byte) (int, error) {
	term.mu.Lock()
	defer term.mu.Unlock()
	return term.screen.Write(b)
}

func lines(screen string) []string {
	return strings.FieldsFunc(screen, func(c rune) bool { return c == '\r' || c == '\n' })
}

// expect types a command, if there is one, and compares what has come 2 s later.
func (term *terminal) expect(command string, want ...string) {
	term.t.Helper()
	_, err := io.WriteString(term.conn, command+"\r")
	require.NoError(term.t, err)
	time.Sleep(2 * time.Second)
	synctest.Wait()
	term.mu.Lock()
	defer term.mu.Unlock()
	require.Equal(term.t, strings.Join(want, "\n"), strings.Join(lines(term.screen.String()), "\n"), command)
	term.screen.Reset()
}

var lte = ecalltest.CellConfig{RAT: rrc.EUTRA}

func TestECall(t *testing.T) {
	inLab(t, usim.ECallOnly, lte, func(t *testing.T, l *lab, term *terminal) {
		other := l.open()
		term.expect("AT+CECN=1;+CEREG=2;+CEREG?;+CECALL?;+CLCC", "+CEREG: 2,0", "+CECALL:", "OK")
		term.expect("ATD5551234;", "+CME ERROR: 3")
		term.expect("AT+CECALL=3", "OK", "+CEREG: 2", `+CEREG: 1,"0001","00000001",7`)
		require.Len(t, l.PSAP.MSDs(), 1)
		assert.True(t, l.PSAP.MSDs()[0].Automatic)
		other.expect("AT+CECALL?;+CLCC", "+CECALL: 3", `+CLCC: 1,0,0,0,0,"",129`, "OK")

		for _, refused := range []string{"ATH", "AT+CHUP", "AT+CFUN=0", "AT+CFUN=1,1", "AT+CECALL=0"} {
			term.expect(refused, "+CME ERROR: 3")
		}
		l.PSAP.RequestMSD()
		term.expect("", "+CECN: 0")
		l.PSAP.HangUp()
		term.expect("", "NO CARRIER")
		other.expect("", "NO CARRIER")

		require.True(t, l.PSAP.CallBack())
		term.expect("", "RING")
		time.Sleep(time.Minute)
		term.expect("AT+CECALL?", "+CECALL:", "OK")
	})
}

func TestKindsOfECall(t *testing.T) {
	inLab(t, usim.ECallOnly, lte, func(t *testing.T, l *lab, term *terminal) {
		other := l.open()
		term.expect("AT+CECALL=0;+CECALL?", "+CECALL: 0", "OK")
		assert.True(t, l.PSAP.MSDs()[0].Test)
		term.expect("ATH", "OK")
		other.expect("", "NO CARRIER")
		term.expect("AT+CECALL=1;+CECALL?", "+CECALL: 1", "OK")
		term.expect("AT+CECALL=2;+CECALL?", "+CECALL: 2", "OK", "NO CARRIER")
		require.Len(t, l.PSAP.MSDs(), 2)
		assert.False(t, l.PSAP.MSDs()[1].Automatic)
	})
}

func TestOrdinaryCalls(t *testing.T) {
	inLab(t, usim.ECallAndNormal, ecalltest.CellConfig{RAT: rrc.GERAN, Network: "001-02"}, func(t *testing.T, l *lab, term *terminal) {
		term.expect("AT+CREG=2;+CREG?;+CEREG?", `+CREG: 2,5,"0001","00000001",0`, "+CEREG: 0,4", "OK")
		term.expect("ATA", "NO CARRIER")
		term.expect("ATD12x;", "+CME ERROR: 27")

		l.PSAP.Script(ecalltest.Reaction{Ring: 5 * time.Second})
		term.expect("atdt+32 (2) 555-12i;+clcc", `+CLCC: 1,0,2,0,0,"+32255512",145`, "OK")
		term.expect("AT+CLCC", `+CLCC: 1,0,3,0,0,"+32255512",145`, "OK")
		time.Sleep(2 * time.Second)
		term.expect("AT+CLCC;H;+CLCC;H", `+CLCC: 1,0,0,0,0,"+32255512",145`, "OK")

		require.True(t, l.PSAP.CallBack())
		term.expect("", "RING")
		term.expect("AT+CLCC", `+CLCC: 1,1,4,0,0,"112",129`, "OK", "RING")
		term.expect("ATA", "OK")
		term.expect("AT+CLCC", `+CLCC: 1,1,0,0,0,"112",129`, "OK")
		l.PSAP.HangUp()
		term.expect("", "NO CARRIER")

		l.cell.SwitchOff()
		term.expect("", "+CREG: 2")
		l.AddCell(ecalltest.CellConfig{RAT: rrc.CDMA})
		term.expect("", "+CREG: 3")
		term.expect("AT+CMEE=2;+CECALL=0", "+CME ERROR: network not allowed - emergency calls only")
	})
}

func TestPower(t *testing.T) {
	inLab(t, usim.ECallAndNormal, lte, func(t *testing.T, l *lab, term *terminal) {
		other := l.open()
		other.expect("AT+CREG=1;+CREG?", "+CREG: 1,1", "OK")
		term.expect("AT+CFUN=4;+CFUN?;+CFUN=0", "+CFUN: 0", "OK")
		other.expect("", "+CREG: 0")
		sent := l.Transmissions()
		term.expect("AT+CECALL=3", "+CME ERROR: 3")
		term.expect("AT+CFUN=2", "+CME ERROR: 4")
		assert.Equal(t, sent, l.Transmissions())

		term.expect("AT+CFUN=1;+CFUN=1;+CFUN?", "+CFUN: 1", "OK")
		term.expect("AT+CFUN=1,1;+CECALL=2", "OK")
		assert.Len(t, l.PSAP.MSDs(), 1)
	})
}

func TestTerminalThatNeverReads(t *testing.T) {
	inLab(t, usim.ECallOnly, lte, func(t *testing.T, l *lab, term *terminal) {
		deaf := l.connect()
		_, err := io.WriteString(deaf, strings.Repeat("AT+CECALL=?\r", 10000)+"AT+CECALL=3\r")
		require.NoError(t, err)
		term.expect("")
		assert.Len(t, l.PSAP.MSDs(), 1)
		l.PSAP.HangUp()
		term.expect("", "NO CARRIER")

		require.NoError(t, deaf.SetReadDeadline(time.Now().Add(time.Second)))
		backlog, _ := io.ReadAll(deaf)
		assert.LessOrEqual(t, len(backlog), 2*64<<10, "one write under way, and one waiting")
	})
}

// recorder is an IVS in a call with a given number, which takes every request.
type recorder struct {
	number string
	calls  []string
}

func (r *recorder) Trigger(k ecall.Kind) error { return r.Dial(string(k)) }
func (r *recorder) Answer() error              { return nil }
func (r *recorder) Cancel() error              { return nil }
func (r *recorder) Status() ecall.Status       { return ecall.Status{State: ecall.InCall, Number: r.number} }

func (r *recorder) Dial(number string) error {
	r.calls = append(r.calls, number)
	return nil
}

type pipe struct {
	io.Reader
	io.Writer
}

func serve(t testing.TB, m *atcmd.Modem, typed string) string {
	var screen strings.Builder
	require.NoError(t, m.Serve(pipe{strings.NewReader(typed), &screen}))
	return screen.String()
}

func TestTyping(t *testing.T) {
	const command = "AT+CECALL=2"
	longest := command + strings.Repeat(" ", atcmd.MaxLine-len(command))
	for _, typed := range []string{
		command + "\r", command + "\n", command + "\r\n", " aT + cEcAlL = 02 ;\r\n\r\n", "\xef\xbb\xbf" + command + "\r\n",
		"\xff\xfe" + strings.Join(strings.Split(command+"\r\n", ""), "\x00"), "\b\bAT+CECALL=31\b\x7f2\r",
		"ATV1Q0E0+CECALL=2\r", longest + "\r", longest + "x\b\r",
	} {
		ivs := &recorder{}
		screen := serve(t, atcmd.New(ivs, nil), "ATE0\r"+typed)
		assert.Equal(t, "ATE0\r\r\nOK\r\n\r\nOK\r\n", screen, "%q", typed)
		assert.Equal(t, []string{"manual"}, ivs.calls, "%q", typed)
	}
	for typed, want := range map[string]string{
		longest + " \r": "ERROR", "AT+CECALL\r": "ERROR", "AT+CECALL?3\r": "ERROR", "AT+NOPE;+CECALL=3\r": "ERROR", "ATE2\r": "ERROR", "AT&\r": "ERROR",
		"AT+CECALL=\r": "+CME ERROR: 50", "AT+CECALL=4\r": "+CME ERROR: 50", "AT+CECALL=3x\r": "+CME ERROR: 50",
		"AT+CECALL=-0\r": "+CME ERROR: 50", "AT+CECALL=259\r": "+CME ERROR: 50", "AT+CECALL=3,0\r": "+CME ERROR: 50",
		"AT+CFUN=0\r": "+CME ERROR: 4", "ATZ+CECALL=4\r": "ERROR", "AT+CLCC=?\r": "OK",
		"# AT+CECALL=3\r": "", "ERROR\r": "", "ATD112": "",
	} {
		ivs := &recorder{}
		screen := serve(t, atcmd.New(ivs, nil), "ATE0+CMEE=1\r"+typed)
		assert.Equal(t, want, strings.Join(lines(screen)[2:], "\n"), "%q", typed)
		assert.Empty(t, ivs.calls, "%q", typed)
	}
	assert.Equal(t, "ATx\b \b\r\r\nOK\r\n", serve(t, atcmd.New(nil, nil), "ATx\b\r\n"))
}

func TestNetworkTextStaysText(t *testing.T) {
	screen := serve(t, atcmd.New(&recorder{number: "1\",\r\nOK\r\n\x1b[2J\\é"}, nil), "AT+CLCC\r")
	assert.Equal(t, []string{"AT+CLCC", `+CLCC: 1,0,0,0,0,"1\22\2C\0D\0AOK\0D\0A\1B[2J\5C\C3\A9",129`, "OK"}, lines(screen))
}

type broken struct{}

var errBroken = errors.New("broken")

func (broken) Read([]byte) (int, error)  { return 0, errBroken }
func (broken) Write([]byte) (int, error) { return 0, errBroken }

func TestFailingHost(t *testing.T) {
	ivs := &recorder{}
	require.ErrorIs(t, atcmd.New(ivs, nil).Serve(broken{}), errBroken)
	require.ErrorIs(t, atcmd.New(ivs, nil).Serve(pipe{strings.NewReader("AT\rAT+CECALL=3\r"), broken{}}), errBroken)
	assert.Equal(t, []string{"automatic"}, ivs.calls)

	m := atcmd.New(nil, func(bool) (atcmd.IVS, error) { return nil, errBroken })
	assert.Equal(t, []string{"+CME ERROR: 100", "+CFUN: 0", "OK"}, lines(serve(t, m, "ATE0+CMEE=1\rAT+CFUN=1\rAT+CFUN?\r"))[2:])
}

func FuzzServe(f *testing.F) {
	f.Add("at+cmee=2;+cfun=1,1;+creg=2;+cereg?;+cecall=?\r", "112")
	f.Add("ATE0V1&FD+1(2)3i;H0A\b\n", "\"\r\nOK")
	f.Fuzz(func(t *testing.T, typed, caller string) {
		if len(typed) > 2048 { // more could overflow the output
			t.Skip()
		}
		ivs := &recorder{number: caller}
		m := atcmd.New(ivs, func(bool) (atcmd.IVS, error) { return ivs, nil })
		screen := serve(t, m, typed+"\rATE0+CFUN=1\rAT+CLCC\r")
		require.Regexp(t, `\r\nOK\r\n\r\n\+CLCC: 1,0,0,0,0,"[ !#-+\--~]*",1\d\d\r\n\r\nOK\r\n$`, screen)
	})
}
