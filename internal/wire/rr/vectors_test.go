package rr_test

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/pcap"
	"github.com/ecallstack/ecallstack/internal/shareddata"
	"github.com/ecallstack/ecallstack/internal/tshark"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
	"github.com/ecallstack/ecallstack/internal/wire/rr"
)

// reading is a message's content under Wireshark's field names.
type reading map[string][]uint64

func (r reading) add(field string, value any) {
	if !strings.Contains(field, ".") {
		field = "gsm_a.rr." + field
	}
	var n uint64
	if set, ok := value.(bool); !ok {
		n = reflect.ValueOf(value).Uint()
	} else if set {
		n = 1
	}
	r[field] = append(r[field], n)
}

func (r reading) rach(c rr.RACHControl) {
	r.add("max_retrans", c.MaxRetrans)
	r.add("tx_integer", c.TxInteger)
	r.add("cell_barr_access", c.CellBarred)
	r.add("acc", c.BarredClasses)
}

func (r reading) area(kind string, a ident.LAI) {
	r.add("e212."+kind+".mcc", a.PLMN.MCC)
	r.add("e212."+kind+".mnc", a.PLMN.MNC)
	r.add("gsm_a.lac", a.LAC)
}

func (r reading) selection(s rr.CellSelection, re rr.Reselection) {
	r.add("neci", s.NECI)
	r.add("rxlev_access_min", s.MinRxLevel)
	r.add("ms_txpwr_max_cch", s.MaxTxPower)
	if re.Offset != 0 {
		r.add("cbq", re.BarQualify)
		r.add("cell_reselect_offset", re.Offset)
		r.add("penalty_time", re.PenaltyTime)
	}
}

func (r reading) channel(d rr.ChannelDescription) {
	r.add("timeslot", d.Timeslot)
	r.add("training_sequence", d.TrainingSequence)
}

func (r reading) reference(ref rr.RequestReference) {
	r.add("ra", ref.RA)
	r.add("rfn", ref.Frame.Number())
}

func (r reading) grant(g rr.Grant) {
	r.channel(g.Channel)
	r.reference(g.Reference)
	r.add("timing_adv", g.TimingAdvance)
	if !g.Channel.Hopping {
		r.add("single_channel_arfcn", g.Channel.ARFCN)
	}
}

func (r reading) identity(id ie.MobileIdentity) {
	digits, _ := strconv.ParseUint(id.Digits, 10, 64)
	switch id.Type {
	case ie.TMSI:
		r.add("3gpp.tmsi", id.TMSI)
	case ie.IMSI:
		r.add("e212.imsi", digits)
	case ie.IMEISV:
		r.add("gsm_a.imeisv", digits)
	}
}

func (r reading) target(t rr.Target) {
	r.channel(t.Channel)
	if t.Mode != nil {
		r.add("channel_mode", *t.Mode)
	}
	if t.Cipher != nil {
		r.add("algorithm_identifier", t.Cipher.Algorithm()-1)
	}
}

func read(message rr.Message) reading {
	r := reading{}
	r.add("gsm_a.dtap.msg_rr_type", message.Type())
	switch m := message.(type) {
	case *rr.SystemInformation1:
		r.rach(m.RACH)
	case *rr.SystemInformation2:
		r.rach(m.RACH)
		r.add("ncc_permitted", m.NCCPermitted)
	case *rr.SystemInformation2bis:
		r.rach(m.RACH)
	case *rr.SystemInformation3:
		r.rach(m.RACH)
		r.area("lai", m.LAI)
		r.selection(m.Selection, m.Reselection)
		r.add("gsm_a.bssmap.cell_ci", m.CellIdentity)
		r.add("t3212", m.Control.T3212)
		r.add("att", m.Control.Attach)
		r.add("ccch_conf", m.Control.Configuration)
		r.add("early_classmark_sending", m.EarlyClassmark)
		r.add("gprs_indicator", m.GPRS)
	case *rr.SystemInformation4:
		r.rach(m.RACH)
		r.area("lai", m.LAI)
		r.selection(m.Selection, m.Reselection)
		if m.CBCH != nil {
			r.channel(*m.CBCH)
		}
	case *rr.SystemInformation6:
		r.area("lai", m.LAI)
		r.add("gsm_a.bssmap.cell_ci", m.CellIdentity)
		r.add("ncc_permitted", m.NCCPermitted)
	case *rr.SystemInformation13:
		r.add("rac", m.RAC)
		r.add("nmo", m.OperationMode)
	case *rr.PagingRequest1:
		r.add("page_mode", m.PageMode)
		r.identity(m.Pages[0].Identity)
		r.identity(m.Pages[1].Identity)
	case *rr.PagingRequest2:
		r.add("page_mode", m.PageMode)
		r.add("chnl_needed_ch2", m.Pages[1].Needed)
		r.add("gsm_a.tmsi", m.Pages[0].Identity.TMSI)
		r.add("gsm_a.tmsi", m.Pages[1].Identity.TMSI)
		r.identity(m.Pages[2].Identity)
	case *rr.PagingRequest3:
		r.add("page_mode", m.PageMode)
		r.add("chnl_needed_ch4", m.Pages[3].Needed)
		for _, p := range m.Pages {
			r.add("gsm_a.tmsi", p.Identity.TMSI)
		}
	case *rr.ImmediateAssignment:
		r.add("page_mode", m.PageMode)
		r.grant(m.Grant)
		if m.Packet() { // a packet channel has its own layout, which the stack does not read
			delete(r, "gsm_a.rr.single_channel_arfcn")
		}
	case *rr.ImmediateAssignmentExtended:
		r.grant(m.Grants[0])
		r.grant(m.Grants[1])
	case *rr.ImmediateAssignmentReject:
		for _, refusal := range m.Refusals {
			r.reference(refusal.Reference)
			r.add("wait_indication", refusal.Wait)
		}
	case *rr.AssignmentCommand:
		r.target(m.Target)
	case *rr.HandoverCommand:
		r.target(m.Target)
		r.add("bcch_arfcn", m.Cell.ARFCN)
		r.add("ncc", m.Cell.BSIC>>3)
		r.add("ho_ref_val", m.Reference)
	case *rr.ChannelModeModify:
		r.add("channel_mode", m.Mode)
	case *rr.ChannelModeModifyAcknowledge:
		r.add("channel_mode", m.Mode)
	case *rr.AssignmentComplete:
		r.add("RRcause", m.Cause)
	case *rr.ChannelRelease:
		r.add("RRcause", m.Cause)
	case *rr.Status:
		r.add("RRcause", m.Cause)
	case *rr.CipheringModeCommand:
		r.add("SC", m.Cipher.Algorithm() != 0)
		r.add("algorithm_identifier", m.Cipher.Algorithm()-1)
		r.add("CR", m.WantIMEISV)
	case *rr.CipheringModeComplete:
		r.identity(m.Identity)
	case *rr.GPRSSuspensionRequest:
		r.area("rai", m.RAI.LAI)
		r.add("gsm_a.gm.gmm.rac", m.RAI.RAC)
		r.add("tlli", m.TLLI)
		r.add("suspension_cause", m.Cause)
	case *rr.PagingResponse:
		r.identity(m.Identity)
	case *rr.MeasurementReport:
		r.add("rxlev_full_serv_cell", m.RxLevelFull)
		r.add("rxqual_sub_serv_cell", m.RxQualitySub)
		r.add("meas_valid", !m.Valid)
		for _, n := range m.Neighbours {
			r.add("rxlev_ncell", n.RxLevel)
			r.add("bcch_freq_ncell", n.Index)
			r.add("bsic_ncell", n.BSIC)
		}
	}
	return r
}

func numbers(t *testing.T, printed string) []uint64 {
	var list []uint64
	for _, s := range strings.FieldsFunc(printed, func(r rune) bool { return r == ',' }) {
		base := 10
		if digits, ok := strings.CutPrefix(s, "0x"); ok {
			s, base = digits, 16
		}
		n, err := strconv.ParseUint(s, base, 64)
		require.NoError(t, err)
		list = append(list, n)
	}
	return list
}

// agreeWithWireshark has tshark read the records, and compares every field that read knows.
func agreeWithWireshark(t *testing.T, records []pcap.Record, messages []rr.Message) {
	var fields []string
	for _, m := range messages {
		for field := range read(m) {
			fields = append(fields, field)
		}
	}
	slices.Sort(fields)
	for i, frame := range tshark.Read(t, records, fields...) {
		for field, ours := range read(messages[i]) {
			assert.Equal(t, numbers(t, frame[field]), ours, "%s of %x", field, records[i].Data)
		}
	}
}

func TestThirdPartyMessages(t *testing.T) {
	var records []pcap.Record
	var messages []rr.Message
	for _, v := range shareddata.L3(t, "gsm-rr.json") {
		m, err := rr.DecodeLogged(v.Bytes, v.Channel == "gsm_a_ccch", v.Uplink())
		require.NoError(t, err, v.ID)
		assert.Contains(t, strings.ToUpper(v.Message), strings.ToUpper(fmt.Sprint(m.Type())))
		if a, ok := m.(*rr.ImmediateAssignment); ok && a.Packet() {
			delete(v.Fields, "gsm_a.rr.single_channel_arfcn")
		}
		for field, printed := range v.Fields {
			assert.Equal(t, numbers(t, printed), read(m)[field], "%s of %s", field, v.ID)
		}
		_, err = json.Marshal(m)
		require.NoError(t, err)
		records = append(records, pcap.Record{Dissector: v.Channel, Uplink: v.Uplink(), Data: v.Bytes})
		messages = append(messages, m)
	}
	agreeWithWireshark(t, records, messages)
}
