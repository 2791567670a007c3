package lapdm_test

import (
	"bytes"
	"encoding/hex"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/wire/lapdm"
)

const t200 = 300 * time.Millisecond

var epoch = time.Unix(1000, 0)

func octets(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

func block(s string) []byte {
	b := octets(s)
	return append(b, bytes.Repeat([]byte{0x2b}, lapdm.BlockSize-len(b))...)
}

func sends(t *testing.T, out lapdm.Output, want ...string) {
	t.Helper()
	require.Len(t, out.Blocks, len(want))
	for i, w := range want {
		require.Equal(t, block(w), out.Blocks[i])
	}
}

func newLink(side lapdm.Side) *lapdm.Link {
	return lapdm.NewLink(lapdm.Config{Side: side, T200: t200, N200: lapdm.N200SDCCH})
}

func opening(t *testing.T) *lapdm.Link {
	l := newLink(lapdm.Mobile)
	out, err := l.Establish(epoch, octets("0508"))
	require.NoError(t, err)
	sends(t, out, "01 3f 09 0508")
	return l
}

func open(t *testing.T) *lapdm.Link {
	l := opening(t)
	require.True(t, l.Receive(epoch, block("01 73 09 0508")).Established)
	return l
}

func send(t *testing.T, l *lapdm.Link, message string) lapdm.Output {
	out, err := l.Send(epoch, octets(message))
	require.NoError(t, err)
	return out
}

func expire(t *testing.T, l *lapdm.Link) lapdm.Output {
	at, running := l.Deadline()
	require.True(t, running)
	require.Empty(t, l.Expire(at.Add(-time.Millisecond)))
	return l.Expire(at)
}

func TestSegmentsBothWaysThenReleases(t *testing.T) {
	l, twenty := open(t), strings.Repeat("ab", 20)
	out := l.Receive(epoch, block("03 00 53"+twenty))
	sends(t, out, "03 21 01")
	require.Nil(t, out.Message)
	out = l.Receive(epoch, block("03 02 05 cd"))
	sends(t, out, "03 41 01")
	require.Equal(t, octets(twenty+"cd"), out.Message)

	sends(t, send(t, l, twenty+"ef"), "01 40 53"+twenty)
	sends(t, l.Receive(epoch, block("03 24 05 11")), "01 62 05 ef")
	require.Len(t, l.Unacknowledged(), 1)
	sends(t, l.Receive(epoch, block("01 41 01")))
	require.Empty(t, l.Unacknowledged())

	sends(t, l.Release(epoch), "01 53 01")
	require.Equal(t, lapdm.Output{Released: true}, l.Receive(epoch, block("01 73 01")))
}

func TestLinkEnds(t *testing.T) {
	require.ErrorIs(t, opening(t).Receive(epoch, block("01 73 09 0509")).Err, lapdm.ErrContention)
	require.ErrorIs(t, opening(t).Receive(epoch, block("01 1f 01")).Err, lapdm.ErrRefused)
	require.ErrorIs(t, open(t).Receive(epoch, block("01 61 01")).Err, lapdm.ErrSequence)
	out := open(t).Receive(epoch, block("03 53 01"))
	sends(t, out, "03 73 01")
	require.True(t, out.Released)
}

func TestRetransmissionLimits(t *testing.T) {
	l := opening(t)
	for range 5 {
		sends(t, expire(t, l), "01 3f 09 0508")
	}
	require.ErrorIs(t, expire(t, l).Err, lapdm.ErrNoAnswer)

	l = open(t)
	sends(t, send(t, l, "11"), "01 00 05 11")
	for range lapdm.N200SDCCH {
		sends(t, expire(t, l), "01 10 05 11")
	}
	require.ErrorIs(t, expire(t, l).Err, lapdm.ErrNoAnswer)
}

func TestRejectAndBusy(t *testing.T) {
	l := open(t)
	require.NotNil(t, l.Receive(epoch, block("03 00 05 11")).Message)
	out := l.Receive(epoch, block("03 10 05 11"))
	sends(t, out, "03 39 01")
	require.Nil(t, out.Message, "a repeated frame is not delivered twice")

	sends(t, send(t, l, "22"), "01 20 05 22")
	sends(t, l.Receive(epoch, block("01 09 01")), "01 20 05 22")
	sends(t, l.Receive(epoch, block("01 25 01")))
	sends(t, send(t, l, "33"))
	sends(t, expire(t, l), "01 31 01")
	sends(t, l.Receive(epoch, block("01 31 01")), "01 22 05 33")
}

func TestIdleMobileRefusesALink(t *testing.T) {
	sms := lapdm.NewLink(lapdm.Config{SAPI: 3})
	sends(t, sms.Receive(epoch, block("0f 3f 01")), "0f 1f 01")
}

func TestLimits(t *testing.T) {
	_, err := newLink(lapdm.Mobile).Establish(epoch, make([]byte, 21))
	require.ErrorIs(t, err, lapdm.ErrLength)
	_, err = newLink(lapdm.Mobile).Send(epoch, []byte{1})
	require.ErrorIs(t, err, lapdm.ErrState)
	l := open(t)
	_, err = l.Send(epoch, make([]byte, 252))
	require.ErrorIs(t, err, lapdm.ErrLength)

	for n := range uint8(14) {
		f := lapdm.Frame{Type: lapdm.I, NS: n % 8, More: n < 13, Info: make([]byte, 20)}
		require.Nil(t, l.Receive(epoch, f.Block(lapdm.Network)).Message)
	}
	require.Equal(t, []byte{0x11}, l.Receive(epoch, block("03 0c 05 11")).Message)
}

func TestSACCH(t *testing.T) {
	report := "0615" + strings.Repeat("00", 16)
	b, err := lapdm.SACCH{PowerLevel: 5, TimingAdvance: 1, Message: octets(report)}.Block(lapdm.Mobile)
	require.NoError(t, err)
	require.Equal(t, octets("0501 010349"+report), b)

	s, err := lapdm.ParseSACCH(block("0702 0303 2d 061e000100f110000127ff"), lapdm.Network)
	require.NoError(t, err)
	require.Equal(t, lapdm.SACCH{PowerLevel: 7, TimingAdvance: 2, Message: octets("061e000100f110000127ff 2b2b2b2b2b2b2b")}, s)
}

func TestLossyLinkDeliversEverythingOnceInOrder(t *testing.T) {
	for seed := range uint64(200) {
		rng, now := rand.New(rand.NewPCG(seed, 1)), epoch
		links := [2]*lapdm.Link{open(t), newLink(lapdm.Network)}
		require.True(t, links[1].Receive(now, block("01 3f 09 0508")).Established)
		var air, sent, got [2][][]byte
		apply := func(i int, out lapdm.Output) {
			require.NoError(t, out.Err, "seed %d", seed)
			for _, b := range out.Blocks {
				if rng.IntN(5) > 0 {
					air[1-i] = append(air[1-i], b)
				}
			}
			if out.Message != nil {
				got[1-i] = append(got[1-i], out.Message)
			}
		}
		for n := range 12 {
			m := bytes.Repeat([]byte{byte(n)}, 1+rng.IntN(70))
			sent[n%2] = append(sent[n%2], m)
			out, err := links[n%2].Send(now, m)
			require.NoError(t, err)
			apply(n%2, out)
		}
		for step := 0; step < 2000 && len(got[0])+len(got[1]) < 12; step++ {
			now = now.Add(t200 / 4)
			for i, l := range links {
				if len(air[i]) > 0 {
					apply(i, l.Receive(now, air[i][0]))
					air[i] = air[i][1:]
				}
				apply(i, l.Expire(now))
			}
		}
		require.Equal(t, sent, got, "seed %d", seed)
	}
}

func FuzzLink(f *testing.F) {
	f.Add(bytes.Join([][]byte{block("01 73 01"), block("03 00 05 11"), block("01 29 01"), block("03 53 01")}, nil))
	f.Add(block("0702 0303 2d 061e"))
	f.Fuzz(func(t *testing.T, data []byte) {
		l, now := newLink(lapdm.Mobile), epoch
		_, _ = l.Establish(now, nil)
		for ; len(data) > 0; data = data[min(len(data), lapdm.BlockSize):] {
			b := data[:min(len(data), lapdm.BlockSize)]
			now = now.Add(t200 / 2)
			_, _ = lapdm.ParseSACCH(b, lapdm.Network)
			_, _ = l.Send(now, b)
			out := l.Receive(now, b)
			require.LessOrEqual(t, len(out.Message), lapdm.MaxMessage)
			for _, sent := range append(out.Blocks, l.Expire(now).Blocks...) {
				_, err := lapdm.Parse(sent, lapdm.Mobile)
				require.NoError(t, err)
			}
		}
	})
}
