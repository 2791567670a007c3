package lterrc_test

import (
	"time"

	"github.com/ecallstack/ecallstack/internal/ident"
	. "github.com/ecallstack/ecallstack/internal/wire/lterrc"
	"github.com/ecallstack/ecallstack/rrc"
)

// sample is a message and what tshark must read in it, as "field=value" without the prefix "lte-rrc.".
type sample struct {
	message Message
	fields  string
}

var (
	home     = ident.PLMN{MCC: 1, MNC: 1}
	stmsi    = &ident.STMSI{MMECode: 0x12, MTMSI: 0xc0ffee01}
	nasDown  = []byte{0x07, 0x55, 0x01} // IDENTITY REQUEST
	nasUp    = []byte{0x07, 0x46}       // DETACH ACCEPT
	onlySRB1 = Resources{SRBs: []uint8{1}}
	// gsmHandover is a HANDOVER COMMAND with only its mandatory part.
	gsmHandover = []byte{0x06, 0x2b, 0x0d, 0x14, 0x09, 0xa0, 0x14, 0x2a, 0x05}
)

func on(rat rrc.RAT, frequencies ...uint32) Carriers {
	return Carriers{RAT: rat, Frequencies: frequencies}
}

func dBm(v float64) Threshold { return Threshold{Quantity: Level, Value: v} }

func dB(v float64) Threshold { return Threshold{Quantity: Quality, Value: v} }

func reporting(c ReportConfig) Message {
	c.ID, c.MaxCells = 3, 6
	if c.Interval == 0 {
		c.Interval = 1024 * time.Millisecond
	}
	if c.RAT == rrc.EUTRA && c.Quantity == "" {
		c.Quantity = Level
	}
	return Reconfiguration{Measurements: &MeasurementConfig{Reports: []ReportConfig{c}}}
}

func heard(rat rrc.RAT, frequency uint32, physical uint16, level, quality int) Message {
	neighbour := rrc.Cell{ID: rrc.CellID{RAT: rat, Frequency: frequency, Physical: physical}, Level: level, Quality: quality}
	return MeasurementReport{ID: 1, Serving: rrc.Cell{Level: -85, Quality: -8}, Neighbours: []rrc.Cell{neighbour}}
}

var samples = []sample{
	{MIB{Bandwidth: 50, Frame: 0x42}, "dl_Bandwidth=3 systemFrameNumber=42"},
	{
		SIB1{Networks: []Network{{PLMN: home}}, TAC: 0x1234, CellIdentity: 0xabcdef1, MinLevel: -124, Band: 20},
		"MCC_MNC_Digit=0,0,1,0,1 trackingAreaCode=1234 cellIdentity=abcdef10 cellBarred=1 q_RxLevMin=-62 freqBandIndicator=20 " +
			"ims_EmergencySupport_r9= eCallOverIMS_Support_r14=",
	},
	{
		SIB1{
			Networks: []Network{{PLMN: home}, {ident.PLMN{MCC: 310, MNC: 41, LongMNC: true}, true}}, Barred: true,
			MinLevel: -100, MinQuality: -18, MaxPower: new(26), Band: 38, TDD: true, IMSEmergency: true, ECallOverIMS: true,
		},
		"MCC_MNC_Digit=0,0,1,0,1,3,1,0,0,4,1 cellReservedForOperatorUse=1,0 cellBarred=0 q_QualMin_r9=-18 p_Max=26 subframeAssignment=1 " +
			"ims_EmergencySupport_r9=0 eCallOverIMS_Support_r14=0",
	},
	{
		SystemInformation{&SIB2{
			Barring:    AccessBarring{Emergency: true, Data: &Barring{5, 16 * time.Second, 1<<11 | 1<<14}},
			PerNetwork: map[int]AccessBarring{2: {Signalling: &Barring{95, 512 * time.Second, 1 << 15}}},
			T300:       time.Second, T301: 400 * time.Millisecond, T311: 10 * time.Second,
		}},
		"ac_BarringForEmergency=1 ac_BarringFactor=1,15 ac_BarringTime=2,7 ac_BarringForSpecialAC=90,08 plmn_IdentityIndex_r12=2 t300=5 t301=3 t311=3",
	},
	{Paging{[]Page{{STMSI: stmsi}, {IMSI: "001010123", CS: true}}}, "mmec=12 m_TMSI=c0ffee01 cn_Domain=0,1 IMSI_Digit=0,0,1,0,1,0,1,2,3"},

	{ConnectionRequest{Random: 0xfedcba9876, Cause: Emergency}, "randomValue=fedcba9876 establishmentCause=0"},
	{ConnectionRequest{STMSI: stmsi, Cause: MOData}, "mmec=12 m_TMSI=c0ffee01 establishmentCause=4"},
	{ConnectionSetup{1, onlySRB1}, "rrc_TransactionIdentifier=1 srb_Identity=1"},
	{ConnectionSetupComplete{1, 2, &MME{home, 0x8001, 7}, nasUp}, "selectedPLMN_Identity=2 mmegi=8001 mmec=07 dedicatedInfoNAS=0746"},
	{ConnectionReject{16 * time.Second}, "waitTime=16"},
	{ConnectionRelease{Cause: ReleaseLoadBalancing}, "releaseCause=0 redirectedCarrierInfo="},
	{ConnectionRelease{2, ReleaseOther, on(rrc.EUTRA, 6300)}, "releaseCause=1 redirectedCarrierInfo=0 eutra=6300"},
	{ConnectionRelease{2, ReleaseOther, on(rrc.GERAN, 20, 30)}, "redirectedCarrierInfo=1 startingARFCN=20 ARFCN_ValueGERAN=30"},
	{ConnectionRelease{2, ReleaseCSFallbackHighPriority, on(rrc.UTRA, 10700)}, "releaseCause=2 redirectedCarrierInfo=2 utra_FDD=10700"},
	{ConnectionRelease{2, ReleaseOther, on(rrc.CDMA, 283)}, "redirectedCarrierInfo=5 arfcn=283"},
	{DownlinkTransfer{3, nasDown}, "dedicatedInfoNAS=075501"},
	{UplinkTransfer{nasUp}, "dedicatedInfoNAS=0746"},

	{SecurityModeCommand{1, Algorithms{Ciphering: 3, Integrity: 1}}, "cipheringAlgorithm=3 integrityProtAlgorithm=1"},
	{SecurityModeComplete{1}, "rrc_TransactionIdentifier=1"},
	{CounterCheck{1, []DRBCount{{DRB: 3, Uplink: 0x80, Downlink: 0xffffff80}}}, "drb_Identity=3 countMSB_Uplink=1 countMSB_Downlink=33554431"},
	{CounterCheckResponse{1, []DRBCount{{DRB: 3, Uplink: 129, Downlink: 0xffffffff}}}, "count_Uplink=129 count_Downlink=4294967295"},
	{SecurityModeFailure{2}, "rrc_TransactionIdentifier=2"},
	{CapabilityEnquiry{1, []CapabilityType{CapabilityEUTRA, CapabilityGERANCS}}, "RAT_Type=0,2"},
	{CapabilityInformation{Transaction: 1}, "ue_CapabilityRAT_ContainerList=0"},

	{ReestablishmentRequest{0x1001, 503, 0xbeef, HandoverFailure}, "c_RNTI=1001 physCellId=503 shortMAC_I=beef reestablishmentCause=1"},
	{Reestablishment{1, onlySRB1, 7}, "nextHopChainingCount=7"},
	{ReestablishmentComplete{1}, "rrc_TransactionIdentifier=1"},
	{ReestablishmentReject{}, ""},

	{
		Reconfiguration{NAS: [][]byte{nasDown}, Resources: Resources{[]uint8{2}, []DRB{{1, 5}, {ID: 2}}, []DRBIdentity{9}}, Full: true},
		"DedicatedInfoNAS=075501 srb_Identity=2 drb_Identity=1,2 eps_BearerIdentity=5 DRB_Identity=9 fullConfig_r9=0",
	},
	{
		Reconfiguration{Handover: &Handover{303, new(uint32(1300)), time.Second, 0x1002, 5, true, &Algorithms{2, 2}}},
		"targetPhysCellId=303 dl_CarrierFreq=1300 t304=5 newUE_Identity=1002 nextHopChainingCount=5 keyChangeIndicator=1 integrityProtAlgorithm=2",
	},
	{Reconfiguration{Handover: &Handover{Frequency: new(uint32(66500)), T304: time.Second}}, "dl_CarrierFreq_v9e0=66500"},
	{ReconfigurationComplete{3}, "rrc_TransactionIdentifier=3"},
	{
		MobilityFromEUTRA{1, false, rrc.GERAN, gsmHandover, 9},
		"cs_FallbackIndicator=0 targetRAT_Type=1 targetRAT_MessageContainer=062b0d1409a0142a05 nas_SecurityParamFromEUTRA=09",
	},

	{
		Reconfiguration{Measurements: &MeasurementConfig{
			RemoveObjects: []ObjectID{7}, RemoveReports: []ReportID{8}, RemoveMeasurements: []MeasurementID{9},
			Objects: []Object{
				{ID: 1, Carriers: Carriers{rrc.GERAN, []uint32{512, 600}, true}, Offset: -3, ForbiddenNCCs: 0x0f},
				{ID: 2, Carriers: on(rrc.UTRA, 10700), Cells: []ListedCell{{1, 100, 0}}, RemoveCells: []uint8{4}},
				{ID: 3, Carriers: on(rrc.EUTRA, 6300), Offset: -24, Cells: []ListedCell{{2, 55, 3}}},
			},
			Measurements: []Measurement{{4, 1, 3}}, UTRAQuantity: Quality, Gate: -100,
		}},
		"MeasObjectId=7 ReportConfigId=8 MeasId=9 bandIndicator=1 ncc_Permitted=f0 carrierFreq=10700,6300 physCellId=100,55 " +
			"cellIndividualOffset=18 measId=4 measQuantityUTRA_FDD=1 s_Measure=40",
	},
	{
		reporting(ReportConfig{RAT: rrc.GERAN, Trigger: EventB2, Serving: dBm(-69), Neighbour: dBm(-75), Hysteresis: 1.5, TimeToTrigger: 640 * time.Millisecond, Amount: 4}),
		"threshold_RSRP=71 b2_Threshold2GERAN=35 hysteresis=3 timeToTrigger=11 maxReportCells=6 reportInterval=4 reportAmount=2",
	},
	{reporting(ReportConfig{RAT: rrc.UTRA, Trigger: EventB2, Serving: dB(-12.5), Neighbour: dBm(-95)}), "threshold_RSRQ=15 utra_RSCP=20 reportAmount=7"},
	{reporting(ReportConfig{RAT: rrc.UTRA, Trigger: EventB1, Neighbour: dB(-18), Interval: 6 * time.Minute}), "eventId=0 utra_EcN0=13 reportInterval=9"},
	{reporting(ReportConfig{RAT: rrc.EUTRA, Trigger: EventA1, Serving: dBm(-90)}), "eventId=0 threshold_RSRP=50"},
	{reporting(ReportConfig{RAT: rrc.EUTRA, Trigger: EventA3, Offset: -2.5, ReportOnLeave: true, Quantity: Quality}), "a3_Offset=-5 reportOnLeave=1 triggerQuantity=1"},
	{reporting(ReportConfig{RAT: rrc.EUTRA, Trigger: EventA5, Serving: dBm(-110), Neighbour: dBm(-100)}), "eventId=4 threshold_RSRP=30,40"},
	{reporting(ReportConfig{Trigger: Periodical}), "triggerType=1 purpose=0"},
	{heard(rrc.GERAN, 20, 0o15, -65, 0), "measId=1 rsrpResult=56 rsrqResult=24 arfcn=20 networkColourCode=20 baseStationColourCode=a0 rssi=45"},
	{heard(rrc.UTRA, 0, 100, -80, -6), "fdd=100 utra_RSCP=36 utra_EcN0=37"},
	{heard(rrc.EUTRA, 0, 303, -100, -10), "physCellId=303 rsrpResult=56,41 rsrqResult=24,20"},
}
