package lterrc

import (
	"slices"
	"time"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/per"
	"github.com/ecallstack/ecallstack/rrc"
)

// EstablishmentCause says why a connection is wanted.
type EstablishmentCause string

// The establishment causes.
const (
	Emergency          EstablishmentCause = "emergency"
	HighPriorityAccess EstablishmentCause = "highPriorityAccess"
	MTAccess           EstablishmentCause = "mt-Access"
	MOSignalling       EstablishmentCause = "mo-Signalling"
	MOData             EstablishmentCause = "mo-Data"
)

// RandomBits is the size of ConnectionRequest.Random.
const RandomBits = 40

// ConnectionRequest is RRCConnectionRequest.
type ConnectionRequest struct {
	// STMSI identifies the mobile. If it is nil, Random does.
	STMSI  *ident.STMSI
	Random uint64
	Cause  EstablishmentCause
}

func (ConnectionRequest) layout() layout {
	return layout{UplinkCCCH, "rrcConnectionRequest", false, direct}
}

func (m ConnectionRequest) content() (Transaction, per.Fields) {
	identity := per.Fields{"randomValue": m.Random}
	if m.STMSI != nil {
		identity = per.Fields{"s-TMSI": stmsiFields(*m.STMSI)}
	}
	return 0, per.Fields{"ue-Identity": identity, "establishmentCause": string(m.Cause), "spare": 0}
}

func (ConnectionRequest) decode(_ Transaction, v per.Value) (Message, error) {
	return ConnectionRequest{
		readSTMSI(v.Get("ue-Identity.s-TMSI")), v.Get("ue-Identity.randomValue").Uint(), EstablishmentCause(v.Get("establishmentCause").Name()),
	}, nil
}

// ConnectionSetup is RRCConnectionSetup.
type ConnectionSetup struct {
	Transaction Transaction
	Resources   Resources
}

func (ConnectionSetup) layout() layout { return layout{DownlinkCCCH, "rrcConnectionSetup", true, inC1} }

func (m ConnectionSetup) content() (Transaction, per.Fields) {
	return m.Transaction, per.Fields{"radioResourceConfigDedicated": m.Resources.fields()}
}

func (ConnectionSetup) decode(id Transaction, v per.Value) (Message, error) {
	return ConnectionSetup{id, readResources(v.Get("radioResourceConfigDedicated"))}, nil
}

// MME names the MME with which a mobile is registered.
type MME struct {
	// PLMN is zero if it is the selected network.
	PLMN  ident.PLMN
	Group uint16
	Code  uint8
}

// ConnectionSetupComplete is RRCConnectionSetupComplete.
type ConnectionSetupComplete struct {
	Transaction Transaction
	// Network is the selected network's place in SIB1, from 1.
	Network       int
	RegisteredMME *MME
	NAS           []byte
}

func (ConnectionSetupComplete) layout() layout {
	return layout{UplinkDCCH, "rrcConnectionSetupComplete", true, inC1}
}

func (m ConnectionSetupComplete) content() (Transaction, per.Fields) {
	fields := per.Fields{"selectedPLMN-Identity": m.Network, "dedicatedInfoNAS": m.NAS}
	if mme := m.RegisteredMME; mme != nil {
		fields["registeredMME"] = per.Fields{"mmegi": mme.Group, "mmec": mme.Code}
		if !mme.PLMN.IsZero() {
			fields["registeredMME.plmn-Identity"] = plmnFields(mme.PLMN)
		}
	}
	return m.Transaction, fields
}

func (ConnectionSetupComplete) decode(id Transaction, v per.Value) (_ Message, err error) {
	m := ConnectionSetupComplete{Transaction: id, Network: v.Get("selectedPLMN-Identity").Int(), NAS: v.Get("dedicatedInfoNAS").Bytes()}
	if mme := v.Get("registeredMME"); mme.Present() {
		m.RegisteredMME = &MME{Group: uint16(mme.Get("mmegi").Uint()), Code: uint8(mme.Get("mmec").Uint())}
		if plmn := mme.Get("plmn-Identity"); plmn.Present() {
			m.RegisteredMME.PLMN, err = readPLMN(plmn, ident.PLMN{})
		}
	}
	return m, err
}

// ConnectionReject is RRCConnectionReject.
type ConnectionReject struct {
	// Wait is 1 to 16 seconds.
	Wait time.Duration
}

func (ConnectionReject) layout() layout {
	return layout{DownlinkCCCH, "rrcConnectionReject", false, inC1}
}

func (m ConnectionReject) content() (Transaction, per.Fields) {
	return 0, per.Fields{"waitTime": m.Wait / time.Second}
}

func (ConnectionReject) decode(_ Transaction, v per.Value) (Message, error) {
	return ConnectionReject{time.Duration(v.Get("waitTime").Int()) * time.Second}, nil
}

// ReleaseCause says why the network releases a connection.
type ReleaseCause uint8

// The release causes.
const (
	ReleaseLoadBalancing ReleaseCause = iota
	ReleaseOther
	ReleaseCSFallbackHighPriority
	ReleaseSuspend
)

// Carriers are frequencies of one technology. Only GSM can have several.
type Carriers struct {
	// RAT is empty for none, and for a technology that the stack lacks.
	RAT         rrc.RAT
	Frequencies []uint32
	// PCS says that GSM frequencies are in the 1900 MHz band rather than the 1800 MHz one.
	PCS bool
}

// Includes reports whether a cell is on one of the carriers.
func (c Carriers) Includes(cell rrc.CellID) bool {
	return cell.RAT == c.RAT && slices.Contains(c.Frequencies, cell.Frequency)
}

// ConnectionRelease is RRCConnectionRelease.
type ConnectionRelease struct {
	Transaction Transaction
	Cause       ReleaseCause
	Redirect    Carriers
}

func (ConnectionRelease) layout() layout {
	return layout{DownlinkDCCH, "rrcConnectionRelease", true, inC1}
}

func (m ConnectionRelease) content() (Transaction, per.Fields) {
	var redirect any
	switch to := m.Redirect; to.RAT {
	case rrc.EUTRA:
		redirect = per.Fields{"eutra": to.first()}
	case rrc.UTRA:
		redirect = per.Fields{"utra-FDD": to.first()}
	case rrc.GERAN:
		redirect = per.Fields{"geran": gsmFrequencies(to.Frequencies, to.PCS)}
	case rrc.CDMA:
		redirect = per.Fields{"cdma2000-1xRTT": per.Fields{"bandClass": "bc0", "arfcn": to.first()}}
	}
	return m.Transaction, per.Fields{"releaseCause": m.Cause, "redirectedCarrierInfo": redirect}
}

func (c Carriers) first() any {
	if len(c.Frequencies) == 0 {
		return nil
	}
	return c.Frequencies[0]
}

func carrier(rat rrc.RAT, frequency per.Value) Carriers {
	return Carriers{RAT: rat, Frequencies: []uint32{uint32(frequency.Int())}}
}

func gsmCarriers(v per.Value) Carriers {
	arfcns, pcs := readGSMFrequencies(v)
	return Carriers{rrc.GERAN, arfcns, pcs}
}

func (ConnectionRelease) decode(id Transaction, v per.Value) (Message, error) {
	m := ConnectionRelease{Transaction: id, Cause: ReleaseCause(v.Get("releaseCause").Int())}
	switch to := v.Get("redirectedCarrierInfo"); {
	case to.Is("eutra"):
		m.Redirect = carrier(rrc.EUTRA, to.Chosen())
		// A damaged late extension must not keep the connection up.
		late, _ := v.Get(extended(1) + "lateNonCriticalExtension").Contained()
		if high := late.Get("redirectedCarrierInfo-v9e0.eutra-v9e0"); high.Present() {
			m.Redirect = carrier(rrc.EUTRA, high)
		}
	case to.Is("utra-FDD"):
		m.Redirect = carrier(rrc.UTRA, to.Chosen())
	case to.Is("geran"):
		m.Redirect = gsmCarriers(to.Chosen())
	case to.Is("cdma2000-1xRTT"):
		m.Redirect = carrier(rrc.CDMA, to.Chosen().Get("arfcn"))
	}
	return m, nil
}

// DownlinkTransfer is DLInformationTransfer.
type DownlinkTransfer struct {
	Transaction Transaction
	NAS         []byte
}

const transferredNAS = "dedicatedInfoType.dedicatedInfoNAS"

func (DownlinkTransfer) layout() layout {
	return layout{DownlinkDCCH, "dlInformationTransfer", true, inC1}
}

func (m DownlinkTransfer) content() (Transaction, per.Fields) {
	return m.Transaction, per.Fields{transferredNAS: m.NAS}
}

func (DownlinkTransfer) decode(id Transaction, v per.Value) (Message, error) {
	nas, err := readTransferred(v)
	return DownlinkTransfer{id, nas}, err
}

// readTransferred refuses a transfer of anything but NAS.
func readTransferred(v per.Value) ([]byte, error) {
	if nas, ok := v.Find("dedicatedInfoNAS"); ok {
		return nas.Bytes(), nil
	}
	return nil, ErrUnsupported
}

// UplinkTransfer is ULInformationTransfer.
type UplinkTransfer struct{ NAS []byte }

func (UplinkTransfer) layout() layout {
	return layout{UplinkDCCH, "ulInformationTransfer", false, inC1}
}

func (m UplinkTransfer) content() (Transaction, per.Fields) {
	return 0, per.Fields{transferredNAS: m.NAS}
}

func (UplinkTransfer) decode(_ Transaction, v per.Value) (Message, error) {
	nas, err := readTransferred(v)
	return UplinkTransfer{nas}, err
}
