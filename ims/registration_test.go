package ims_test

import (
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/ims"
	"github.com/ecallstack/ecallstack/internal/uicc"
	"github.com/ecallstack/ecallstack/internal/wire/sipmsg"
)

func withAndWithoutIPsec(t *testing.T, test func(*bench)) {
	t.Helper()
	run(t, test)
	run(t, func(b *bench) {
		b.withIPsec()
		test(b)
	})
}

func (b *bench) failToRegister() ims.RegistrationFailed {
	b.Helper()
	return only[ims.RegistrationFailed](b, b.do(b.Register))
}

func (b *bench) credentials() (all []sipmsg.Digest) {
	for _, m := range b.sent(sipmsg.Register) {
		d, _ := sipmsg.ParseDigest(m.Get("Authorization"))
		all = append(all, d)
	}
	return all
}

func TestFirstRegister(t *testing.T) {
	run(t, func(b *bench) {
		b.register()
		m := b.sent(sipmsg.Register)[0]
		const domain = "ims.mnc001.mcc001.3gppnetwork.org"
		require.Equal(b, `Digest username="`+imsi+"@"+domain+`", realm="`+domain+`", uri="sip:`+domain+`", nonce="", response=""`, m.Get("Authorization"))
		require.Regexp(b, `^<sip:10\.45\.0\.2:\d+;sos>;\+sip\.instance="<urn:gsma:imei:49015420-323751-0>"`, m.Get("Contact"))
		require.Equal(b, "600000", m.Get("Expires"))
		require.Empty(b, m.Get("Security-Client")+m.Get("Require"))

		b.config.Emergency = false
		b.restart()
		b.register()
		b.register()
		require.Len(b, b.sent(sipmsg.Register), 4, "a normal registration is not made twice")
	})
}

func TestResynchronisation(t *testing.T) {
	withAndWithoutIPsec(t, func(b *bench) {
		card := softCard()
		card.SQN = 1 << 30
		b.config.Card = newConfig(b, b.loop.Loop, b.host, card).Card
		b.restart()
		b.register()
		b.core.StaleChallenges = 1
		b.restart()
		b.register()
		var resynchronised []bool
		for _, c := range b.credentials() {
			resynchronised = append(resynchronised, c.AUTS != "")
		}
		require.Equal(b, []bool{false, true, false, false, true, false}, resynchronised)
	})
}

func TestForgedChallenges(t *testing.T) {
	withAndWithoutIPsec(t, func(b *bench) {
		b.core.ForgedChallenges = 3
		require.ErrorIs(b, b.failToRegister().Err, ims.ErrAuthentication)
		require.Len(b, b.sent(sipmsg.Register), 3)
		require.Empty(b, b.core.IPsec().Installed())
		b.core.ForgedChallenges = 2
		b.register()
	})
}

func TestNetworkThatCannotProveItself(t *testing.T) {
	for name, change := range map[string]func(*sipmsg.Message){
		"plain MD5": func(m *sipmsg.Message) {
			m.Set("WWW-Authenticate", strings.Replace(m.Get("WWW-Authenticate"), "AKAv1-", "", 1))
		},
		"short nonce": func(m *sipmsg.Message) {
			m.Set("WWW-Authenticate", `Digest realm="r", nonce="AAAA", algorithm=AKAv1-MD5`)
		},
	} {
		run(t, func(b *bench) {
			b.edit(sipmsg.Register, 401, change)
			require.ErrorIs(b, b.failToRegister().Err, ims.ErrAuthentication, name)
			require.Len(b, b.sent(sipmsg.Register), 1, name)
		})
	}
	run(t, func(b *bench) { // it accepts the unit although its own challenge was found forged
		b.core.ForgedChallenges = 1
		b.edit(sipmsg.Register, 401, func(m *sipmsg.Message) {
			if m.Get("CSeq") == "2 REGISTER" {
				m.Status = 200
			}
		})
		require.ErrorIs(b, b.failToRegister().Err, ims.ErrAuthentication)
	})
}

func TestRefusedRegistration(t *testing.T) {
	for _, status := range []int{403, 420, 423, 503} {
		for _, anonymous := range []bool{false, true} {
			run(t, func(b *bench) {
				b.core.Emergency.Refuse, b.core.AllowAnonymous = status, anonymous
				failure := b.failToRegister()
				require.ErrorIs(b, failure.Err, ims.ErrRefused)
				require.ErrorContains(b, failure.Err, fmt.Sprint(status))
				require.Equal(b, anonymous, failure.AnonymousAllowed)

				require.True(b, only[ims.Answered](b, b.dial(eCall)).MSDAcknowledged)
				require.Contains(b, b.sent(sipmsg.Invite)[0].Get("From"), `"Anonymous" <sip:anonymous@anonymous.invalid>`)
			})
		}
	}
}

func TestUnansweredRegisterKeepsTheTimersOf3GPP(t *testing.T) {
	run(t, func(b *bench) {
		b.core.Emergency.Ignore = true
		start := time.Now()
		b.loop.Do(b.Register)
		require.Empty(b, b.wait(128*time.Second-1))
		b.loop.Do(func() { require.True(b, b.Busy()) })
		require.ErrorIs(b, only[ims.RegistrationFailed](b, b.wait(1)).Err, ims.ErrNoAnswer)
		var at []float64
		for _, m := range b.sent(sipmsg.Register) {
			at = append(at, m.at.Sub(start).Seconds())
		}
		require.Equal(b, []float64{0, 2, 6, 14, 30, 46, 62, 78, 94, 110, 126}, at)
	})
}

func TestSilentProxyIsPassedOver(t *testing.T) {
	proxies := []netip.AddrPort{netip.MustParseAddrPort("192.0.2.99:5060"), proxy}
	withAndWithoutIPsec(t, func(b *bench) {
		b.config.Proxies = proxies
		b.restart()
		b.loop.Do(b.Register)
		only[ims.Registered](b, b.wait(5*time.Second))
		only[ims.Answered](b, b.dial(eCall))
	})
	run(t, func(b *bench) {
		b.config.Proxies = proxies
		b.restart()
		b.dial(eCall)
		require.ErrorIs(b, only[ims.Ended](b, b.wait(15*time.Second)).Err, ims.ErrNoAnswer)
		only[ims.Answered](b, b.dial(eCall))
	})
}

func TestExpiry(t *testing.T) {
	for granted, refresh := range map[time.Duration]time.Duration{time.Hour: 50 * time.Minute, 10 * time.Minute: 5 * time.Minute} {
		withAndWithoutIPsec(t, func(b *bench) {
			b.core.Expiry = granted
			b.edit(sipmsg.Register, 200, func(m *sipmsg.Message) {
				m.Set("Contact", "<sip:192.0.2.77>;expires=7, "+m.Get("Contact"))
			})
			b.register()
			require.Empty(b, b.wait(granted))
			require.True(b, b.core.Registered())
			sent := b.sent(sipmsg.Register)
			require.InDelta(b, refresh, sent[2].at.Sub(sent[1].at), float64(time.Second))

			b.core.Emergency.Refuse = 403
			only[ims.RegistrationFailed](b, b.wait(granted))
			b.loop.Do(func() { require.False(b, b.Registered()) })
		})
	}
	run(t, func(b *bench) {
		b.core.MinExpiry = 700000 * time.Second
		b.register()
		require.Equal(b, "700000", b.sent(sipmsg.Register)[2].Get("Expires"))
	})
	run(t, func(b *bench) {
		b.core.Expiry = time.Nanosecond
		require.ErrorIs(b, b.failToRegister().Err, ims.ErrRefused)
	})
}

func TestCallOutlivesARenewalOfAssociations(t *testing.T) {
	run(t, func(b *bench) {
		b.withIPsec()
		b.core.Expiry, b.core.Reauthenticate = 20*time.Second, true
		speech := b.connect().Speech
		first := b.core.IPsec().Installed()[0]
		require.Equal(b, ims.HMACSHA1AESCBC, first.Algorithms)
		b.core.Expiry = time.Hour
		b.talk(speech, 50*145)
		renewed := b.core.IPsec().Installed()
		require.Len(b, renewed, 1)
		require.NotEqual(b, first.IK, renewed[0].IK)
		require.NotContains(b, fmt.Sprintf("%+v %x", first, first.IK), fmt.Sprintf("%x", [16]byte(first.IK)))
		only[ims.MSDRequested](b, b.network(func() { b.psap.leg.RequestMSD() }))
		b.do(b.HangUp)
		require.Equal(b, 1, b.psap.ended)
	})
}

type brokenIPsec struct{ ims.IPsec }

func (brokenIPsec) Install(ims.Associations) error { panic("no ESP") }

func TestSecurityAgreementIsNotBidDown(t *testing.T) {
	for name, change := range map[string]func(*sipmsg.Message){
		"no offer":     func(m *sipmsg.Message) { remove(m, "Security-Server") },
		"no challenge": func(m *sipmsg.Message) { m.Status = 200 },
		"no protection": func(m *sipmsg.Message) {
			remove(m, "Security-Server")
			m.Add("Security-Server", "ipsec-3gpp;alg=null;ealg=null;spi-c=300;spi-s=301;port-c=7000;port-s=7001")
		},
	} {
		run(t, func(b *bench) {
			b.withIPsec()
			b.edit(sipmsg.Register, 401, change)
			require.ErrorIs(b, b.failToRegister().Err, ims.ErrSecurity, name)
			require.Empty(b, b.sent(sipmsg.Register)[0].Get("P-Access-Network-Info"))
		})
	}
	run(t, func(b *bench) {
		b.config.IPsec = brokenIPsec{b.core.IPsec()}
		b.restart()
		require.ErrorIs(b, b.failToRegister().Err, ims.ErrSecurity)
		only[ims.Answered](b, b.dial(eCall))
	})
}

func TestDeregistration(t *testing.T) {
	withAndWithoutIPsec(t, func(b *bench) {
		b.register()
		only[ims.Deregistered](b, b.do(b.Deregister))
		require.Len(b, b.sent(sipmsg.Register), 2, "an emergency registration is only forgotten")
	})
	for _, challenged := range []bool{false, true} {
		withAndWithoutIPsec(t, func(b *bench) {
			b.config.Emergency, b.core.Reauthenticate = false, challenged
			b.restart()
			b.register()
			only[ims.Deregistered](b, b.do(b.Deregister))
			require.False(b, b.core.Registered())

			b.register()
			require.Equal(b, []ims.Event{ims.Deregistered{}, ims.Registered{}}, b.do(func() { b.Deregister(); b.Register() }))
			b.core.Normal.Ignore = true
			b.loop.Do(b.Deregister)
			only[ims.Deregistered](b, b.wait(4*time.Second))
		})
	}
}

func TestRegistrationThatCannotStart(t *testing.T) {
	for cause, change := range map[string]func(*bench){
		"no subscriber": func(b *bench) { b.config.IMSI = "" },
		"no P-CSCF":     func(b *bench) { b.config.Proxies = b.config.Proxies[:1] },
		"no address":    func(b *bench) { b.config.Network = ims.HostNetwork(netip.Addr{}) },
		"SIP port":      func(b *bench) { require.NoError(b, b.host.Close()) },
		"panic":         func(b *bench) { b.config.Network = nil },
		"card is dead": func(b *bench) {
			b.config.Card = func(_ func(*uicc.Client) error, done func(error)) {
				b.loop.Soon(func() { done(errors.New("card is dead")) })
			}
		},
	} {
		run(t, func(b *bench) {
			change(b)
			b.restart()
			require.ErrorContains(b, b.failToRegister().Err, cause)
		})
	}
}
