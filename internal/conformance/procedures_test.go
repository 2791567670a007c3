package conformance

import (
	"slices"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/ecallstack/ecallstack/ecall"
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/testbed"
	"github.com/ecallstack/ecallstack/rrc"
)

// The generic procedures that the cases share, after TS 36.508, TS 34.108, TS 51.010-1 and TS 34.229-1.

const (
	t10 = 12 * time.Hour // T3242, T3243, T3444 and T3445

	emmInactive = "EMM-DEREGISTERED.eCALL-INACTIVE"
	mmInactive  = "MM IDLE.eCALL INACTIVE"
	mmNormal    = "MM IDLE.NORMAL SERVICE"

	manualURN    = "urn:service:sos.ecall.manual"
	automaticURN = "urn:service:sos.ecall.automatic"
	testURI      = "tel:123456"
	msdType      = "application/EmergencyCallData.eCall.MSD"
)

// LTE.

var (
	sib1 = func(fields ...field) steps { return down("SystemInformationBlockType1", fields...) }

	radioSecurity = chain(down("SecurityModeCommand"), up("SecurityModeComplete"))
	nasSecurity   = chain(
		down("Authentication request"), up("Authentication response"),
		down("Security mode command"), up("Security mode complete"),
	)
	emergencyBearer = chain(
		up("PDN connectivity request", emergencyPDN, noAPN),
		down("Activate default EPS bearer context request"), up("Activate default EPS bearer context accept"),
	)
	released = down("RRCConnectionRelease")
)

func connect(cause field) steps { return up("RRCConnectionRequest", cause) }

func attachRequest(fields ...field) steps {
	return up("Attach request, PDN connectivity request", fields...)
}

func attachAccept(fields ...field) steps {
	return chain(
		radioSecurity,
		down("Attach accept, Activate default EPS bearer context request", fields...),
		up("Attach complete, Activate default EPS bearer context accept"),
	)
}

// registration is a first attach and the IMS registration after it.
func registration(cause field, request ...field) steps {
	return chain(connect(cause), attachRequest(append(request, combinedAttach, defaultPDN)...), nasSecurity, attachAccept(), imsRegistration())
}

func serviceRequest(cause field) steps {
	return chain(connect(cause), up("Service request"), radioSecurity)
}

// guti demands the one that the network last assigned.
func (r *run) guti() (f field) {
	r.Do(func() { f = mTMSI.is(uint32(r.MME.GUTI().MTMSI)) })
	return f
}

// release has the network end the LTE connection.
func (r *run) release() message {
	r.t.Helper()
	r.wait(time.Second)
	r.Do(r.MME.Release)
	return r.expect(released)
}

// detachDue is the eCall inactivity procedure on LTE.
func (r *run) detachDue(kind int) steps {
	return chain(connect(forSignalling), up("Detach request", append(normalDetach(kind), r.guti())...), down("Detach accept"), released)
}

// IMS.

func imsRegistration(fields ...field) steps {
	return chain(
		up("REGISTER", fields...),
		down("401", header("WWW-Authenticate").has("algorithm=AKAv1-MD5")),
		up("REGISTER", append(fields, header("Authorization").is(`.*response="[0-9a-f]{32}".*`))...),
		down("200", to("REGISTER")),
	)
}

var (
	emergencyRegistration = chain(emergencyBearer, imsRegistration(sosContact))
	imsCleared            = chain(down("BYE"), up("200", to("BYE")))
	imsIncoming           = chain(down("INVITE"), up("180"), up("200", to("INVITE")), down("ACK"))
)

// inviteWithMSD has the headers and parts of TS 24.229 5.1.6.11.2 and RFC 8147.
func inviteWithMSD(uri string) steps {
	return chain(
		up("INVITE", requestURI.is(uri), header("To").is("<"+uri+">"),
			header("Content-Type").has("multipart/mixed"), partTypes.has("application/sdp"), partTypes.has(msdType),
			header("Accept").has("application/EmergencyCallData.Control+xml"),
			header("Recv-Info").is("EmergencyCallData.eCall.MSD"),
			header("Call-Info").is("<cid:.+>;purpose=EmergencyCallData.eCall.MSD"),
			field{octets, present, "mime_multipart.header.content-disposition", ".*by-reference;handling=optional"},
			header("P-Access-Network-Info").has("3GPP-E-UTRAN"),
		),
		up("MSD"),
	)
}

func inviteWithoutMSD(uri string) steps {
	return up("INVITE", requestURI.is(uri), header("To").is("<"+uri+">"),
		partTypes.is("application/sdp(,application/pidf\\+xml)?"), header("Call-Info").is(absent), header("Recv-Info").is(absent))
}

func imsAnswer(fields ...field) steps {
	return chain(down("180"), down("200", append(fields, to("INVITE"))...), up("ACK"))
}

// imsECall takes a unit that has not registered into a manual eCall over IMS.
func (r *run) imsECall(request ...field) {
	r.t.Helper()
	r.trigger(ecall.Manual)
	r.expect(registration(forEmergency, request...), emergencyRegistration, inviteWithMSD(manualURN), imsAnswer(positive))
	r.msdDelivered(ecall.SIP, ecall.Manual, 1)
}

// clearIMS has the PSAP hang up, and gives the release of the connection.
func (r *run) clearIMS() message {
	r.t.Helper()
	r.psapHangsUp()
	r.expect(imsCleared)
	assert.Equal(r.t, ecall.RemoteHangUp, testbed.Await[ecall.Ended](r.unit).Reason)
	return r.release()
}

// GSM and UMTS.

// cs gives the procedures on one of the two.
type cs struct {
	rat        rrc.RAT
	unciphered bool
	// fromLTE says that the unit has a packet registration, which a connection on GSM suspends.
	fromLTE bool
}

// reason is why a connection is asked for: the octet of a CHANNEL REQUEST (TS 44.018 table 9.1.8.1), and the cause on UMTS.
type reason struct {
	geran string
	utra  field
}

var (
	toCallForHelp = reason{"[ab].", utraCause.shownAs("emergencyCall", 9)} // 101xxxxx
	toRegister    = reason{"0.", utraCause.shownAs("registration", 12)}
	toDetach      = reason{"1.", utraCause.shownAs("detach", 13)}
	toCall        = reason{"[ef].", utraCause.shownAs("originatingConversationalCall", 0)}
	toAnswer      = reason{"[1289].", utraCause.shownAs("terminatingConversationalCall", 5)}
)

func (c cs) either(geran, utra steps) steps {
	if c.rat == rrc.GERAN {
		return geran
	}
	return utra
}

func (c cs) connect(why reason) steps {
	return c.either(chain(up("CHANNEL REQUEST", channelRequest.is(why.geran)), down("IMMEDIATE ASSIGNMENT")), connect(why.utra))
}

func (c cs) security() steps {
	authentication := chain(down("AUTHENTICATION REQUEST", withAUTN), up("AUTHENTICATION RESPONSE"))
	if c.fromLTE {
		authentication = chain(c.either(up("GPRS SUSPENSION REQUEST"), nil), authentication)
	}
	if c.unciphered {
		return chain(authentication, c.either(nil, radioSecurity))
	}
	return chain(authentication, c.either(chain(down("CIPHERING MODE COMMAND"), up("CIPHERING MODE COMPLETE")), radioSecurity))
}

// accepted is the answer to a CM SERVICE REQUEST, for which the start of security stands if there is one.
func (c cs) accepted() steps {
	if c.unciphered && c.rat == rrc.GERAN {
		return chain(c.security(), down("CM SERVICE ACCEPT"))
	}
	return c.security()
}

func (c cs) released() steps { return c.either(down("CHANNEL RELEASE"), released) }

func (c cs) speechChannel() steps {
	return c.either(chain(down("ASSIGNMENT COMMAND"), up("ASSIGNMENT COMPLETE")), chain(down("RadioBearerSetup"), up("RadioBearerSetupComplete")))
}

func (c cs) locationUpdating(fields ...field) steps {
	return chain(
		c.connect(toRegister), up("LOCATION UPDATING REQUEST", fields...), c.security(),
		down("LOCATION UPDATING ACCEPT"), up("TMSI REALLOCATION COMPLETE"), c.released(),
	)
}

func (c cs) answer() steps {
	return chain(down("CALL PROCEEDING"), c.speechChannel(), down("ALERTING"), down("CONNECT"), up("CONNECT ACKNOWLEDGE"))
}

func (c cs) emergencyCall(bits ident.Category) steps {
	return chain(
		c.connect(toCallForHelp), up("CM SERVICE REQUEST", serviceType.is(2)), c.accepted(),
		up("EMERGENCY SETUP", category(bits)...), c.answer(),
	)
}

func (c cs) call(number string) steps {
	return chain(
		c.connect(toCall), up("CM SERVICE REQUEST", serviceType.is(1)), c.accepted(),
		up("SETUP", element{"Called", "gsm_a.dtap.cld_party_bcd_num"}.is(number)), c.answer(),
	)
}

func (c cs) cleared() steps {
	return chain(down("DISCONNECT"), up("RELEASE"), down("RELEASE COMPLETE"), c.released())
}

func (c cs) imsiDetach() steps {
	return chain(c.connect(toDetach), up("IMSI DETACH INDICATION"), c.released())
}

func (c cs) gprsDetach(fields ...field) steps {
	return chain(c.either(nil, c.connect(toDetach)), up("DETACH REQUEST", fields...))
}

// arrival is what an eCall-only unit does when it has come from LTE (TS 24.008 4.7.1.7b).
func (c cs) arrival() steps { return chain(c.locationUpdating(normalUpdating), c.routingAreaUpdate()) }

// routingAreaUpdate is that of a unit that comes from LTE. On GSM the radio has the packet channel.
func (c cs) routingAreaUpdate() steps {
	allInactive := field{"PDPContexts", "0", "gsm_a.gm.gmm.nsapi", "0x0000(,0x0000){15}"}
	return chain(
		c.either(nil, c.connect(toRegister)), up("ROUTING AREA UPDATE REQUEST"),
		down("IDENTITY REQUEST"), up("IDENTITY RESPONSE"),
		down("AUTHENTICATION AND CIPHERING REQUEST"), up("AUTHENTICATION AND CIPHERING RESPONSE"), c.either(nil, radioSecurity),
		down("ROUTING AREA UPDATE ACCEPT", allInactive), up("ROUTING AREA UPDATE COMPLETE"), c.either(nil, released),
	)
}

// holdCS waits for the first MSD of a circuit-switched call, and keeps the call for five seconds of speech.
func (r *run) holdCS(kind ecall.Kind) {
	r.t.Helper()
	r.msdDelivered(ecall.InBand, kind, 1)
	r.modemDone()
	r.talk(5 * time.Second)
}

// clearCS has the PSAP hang up, and gives the release of the connection.
func (r *run) clearCS(c cs) message {
	r.t.Helper()
	r.psapHangsUp()
	last := r.expect(c.cleared())
	assert.Equal(r.t, ecall.RemoteHangUp, testbed.Await[ecall.Ended](r.unit).Reason)
	return last
}

func with(fields []field, more ...field) []field { return slices.Concat(fields, more) }

func (c cs) incomingCall() steps {
	return chain(
		c.connect(toAnswer), up("PAGING RESPONSE"), c.security(),
		down("SETUP"), up("CALL CONFIRMED"), up("ALERTING"), c.speechChannel(), up("CONNECT"), down("CONNECT ACKNOWLEDGE"),
	)
}
