package conformance

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/ecallstack/ecallstack/internal/ident"
)

// field is what a step demands of one element of a message, in the project's reading
// and in tshark's. The values are regular expressions, and repeats are joined by commas.
type field struct {
	// path is the end of the element's path in the decoded message.
	path, want string
	// wireshark is empty where tshark has no such field.
	wireshark, shown string
}

const (
	absent  = ""
	present = ".+"
	// octets is the path of the whole message, in hex.
	octets = "octets"
)

func whole(pattern string) *regexp.Regexp { return regexp.MustCompile("(?s)^(?:" + pattern + ")$") }

// element is one that both readings show alike.
type element struct{ path, wireshark string }

func (e element) is(value any) field { return e.shownAs(value, value) }

func (e element) shownAs(value, shown any) field {
	return field{e.path, fmt.Sprint(value), e.wireshark, fmt.Sprint(shown)}
}

// has demands text somewhere in the element.
func (e element) has(text string) field { return e.is(".*" + regexp.QuoteMeta(text) + ".*") }

// value gives the elements whose path ends in the given one.
func (m message) value(path string) string {
	if path == octets {
		return fmt.Sprintf("%x", m.data)
	}
	var content any
	decoder := json.NewDecoder(bytes.NewReader(m.Fields))
	decoder.UseNumber()
	if err := decoder.Decode(&content); err != nil {
		return err.Error()
	}
	var values []string
	walk("", content, func(at, value string) {
		if strings.HasSuffix(at, "."+path) {
			values = append(values, value)
		}
	})
	return strings.Join(values, ",")
}

// walk visits each leaf. A SIP header's name is the last part of its path.
func walk(at string, content any, visit func(at, value string)) {
	switch content := content.(type) {
	case map[string]any:
		for _, name := range slices.Sorted(maps.Keys(content)) {
			walk(at+"."+name, content[name], visit)
		}
	case []any:
		for _, item := range content {
			walk(at, item, visit)
		}
	default:
		value := fmt.Sprint(content)
		if at == ".headers" {
			name, rest, _ := strings.Cut(value, ": ")
			at, value = at+"."+name, rest
		}
		visit(at, value)
	}
}

// LTE RRC (TS 36.331).
var (
	lteCause      = element{"establishmentCause", "lte-rrc.establishmentCause"}
	forEmergency  = lteCause.shownAs("emergency", 0)
	forPaging     = lteCause.shownAs("mt-Access", 2)
	forSignalling = lteCause.shownAs("mo-Signalling", 3)
	forData       = lteCause.shownAs("mo-Data", 4)

	imsEmergencySupport = element{"ims-EmergencySupport-r9", "lte-rrc.ims_EmergencySupport_r9"}.shownAs("true", 0)
	eCallOverIMS        = element{"eCallOverIMS-Support-r14", "lte-rrc.eCallOverIMS_Support_r14"}
	eCallSupport        = eCallOverIMS.shownAs("true", 0)
	noECallSupport      = eCallOverIMS.is(absent)

	measID    = element{"measId", "lte-rrc.measId"}
	targetRAT = element{"targetRAT-Type", "lte-rrc.targetRAT_Type"}
)

// EPS NAS (TS 24.301).
var (
	attachType      = element{"emm.Type", "nas_eps.emm.eps_att_type"}
	combinedAttach  = attachType.is(0b010)
	emergencyAttach = attachType.is(0b110)
	attachResult    = element{"emm.Result", "nas_eps.emm.EPS_attach_result"}
	keySet          = element{"emm.KeySet", "nas_eps.emm.nas_key_set_id"}
	ownIMSI         = element{"Identity.IMSI", "e212.imsi"}
	mTMSI           = element{"MTMSI", "nas_eps.emm.m_tmsi"}
	lastVisitedTAC  = element{"LastTAI.TAC", "nas_eps.emm.tai_tac"}
	emmCause        = element{"emm.Cause", "nas_eps.emm.cause"}
	fallbackService = element{"emm.Service", "nas_eps.emm.service_type"}

	updateType     = element{"emm.Type", "nas_eps.emm.update_type_value"}
	periodicUpdate = updateType.is(0b011)

	requestType  = element{"esm.Request", "nas_eps.esm_request_type"}
	defaultPDN   = requestType.is(0b001)
	emergencyPDN = requestType.is(0b100)
	noAPN        = element{"esm.APN", "gsm_a.gm.sm.apn"}.is(absent)

	// 31 decihours.
	t3412Of186Minutes = []field{
		{"emm.T3412", strconv.Itoa(0b010_11111), "gsm_a.gm.gmm.gprs_timer_unit", "2"},
		{"emm.T3412", strconv.Itoa(0b010_11111), "gsm_a.gm.gmm.gprs_timer_value", "31"},
	}
)

// The types of detach.
const (
	epsDetach      = 0b001
	combinedDetach = 0b011
)

func normalDetach(kind int) []field {
	return []field{
		{"emm.Type", strconv.Itoa(kind), "nas_eps.emm.detach_type_ul", strconv.Itoa(kind)},
		{"emm.SwitchOff", absent, "nas_eps.emm.switch_off", "0"},
	}
}

// GSM and UMTS (TS 44.018, TS 25.331, TS 24.008).
var (
	// CHANNEL REQUEST has no dissector, so tshark shows its one octet.
	channelRequest = element{octets, "data.data"}
	utraCause      = element{"establishmentCause", "rrc.establishmentCause"}

	serviceType    = element{"Service", "gsm_a.dtap.service_type"}
	cksn           = element{"CKSN", "gsm_a.dtap.ciphering_key_sequence_number"}
	withAUTN       = element{"AUTN", "gsm_a.dtap.autn"}.is(present)
	updatingType   = element{"Updating", "gsm_a.dtap.updating_type"}
	normalUpdating = updatingType.is(0)
	periodic       = updatingType.is(1)
	imsiAttach     = updatingType.is(2)

	// GPRS detach, whose bit 4 is "power switched off".
	gprsDetach = element{"Detach", "gsm_a.gm.gmm.power_off"}
	powerOff   = gprsDetach.shownAs(0b1001, 1)
	noPowerOff = gprsDetach.shownAs(0b0001, 0)
)

// category demands exactly these bits, or with none that there is no such element.
func category(bits ident.Category) (fields []field) {
	for bit := range 7 {
		f := field{"Category", absent, fmt.Sprintf("gsm_a.dtap.serv_cat_b%d", bit+1), absent}
		if bits != 0 {
			f.want, f.shown = strconv.Itoa(int(bits)), strconv.Itoa(int(bits>>bit&1))
		}
		fields = append(fields, f)
	}
	return fields
}

// The bits of the service category, written out so that a mistake in the stack's own constants shows (TS 24.008 10.5.4.33).
const (
	noCategory ident.Category = 0
	bit6       ident.Category = 0b0010_0000
	bit7       ident.Category = 0b0100_0000
)

// SIP.
var (
	requestURI = element{"uri", "sip.r-uri"}
	partTypes  = element{"parts.type", "mime_multipart.header.content-type"}
	sosContact = element{"headers.Contact", "sip.Contact"}.has(";sos")
	positive   = field{"parts.text", `.*<ack [^>]*received="true".*`, "mime_multipart.header.content-type", ".*Control\\+xml"} // tshark does not open the block
	noAck      = field{"parts.type", "application/sdp", "sip.Content-Type", "application/sdp"}
)

func header(name string) element { return element{"headers." + name, "sip." + name} }

func to(method string) field { return header("CSeq").is(`\d+ ` + method) }
