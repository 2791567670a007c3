package utrarrc

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/per"
	"github.com/ecallstack/ecallstack/internal/per/utra"
)

// SystemInfo is what layer 3 needs from a cell's broadcast. A block is nil until it has been read.
type SystemInfo struct {
	MIB  *MIB
	SIB1 *SIB1
	SIB3 *SIB3
}

// MIB is the master information block.
type MIB struct {
	// PLMNs lists the networks that share the cell. It is empty for an ANSI-41 cell.
	PLMNs []ident.PLMN
	// Shared says that the networks came as a list, so that a mobile must name its choice.
	Shared bool
}

// SIB1 holds the core network's information and the timers.
type SIB1 struct {
	LAC uint16
	// Domains says which domains the cell offers.
	Domains [2]bool
	// T3212 is the periodic updating time, or zero for none. Attach asks for IMSI attach and detach (TS 24.008 10.5.1.12.2).
	T3212  time.Duration
	Attach bool
	// RAC and ModeII, the network mode of operation, are for the packet domain (TS 24.008 10.5.1.12.3).
	RAC    uint8
	ModeII bool
	T300   time.Duration
	N300   int
}

// SIB3 holds the criteria for selecting the cell.
type SIB3 struct {
	CellIdentity uint32
	// MinLevel is Qrxlevmin and MaxPower the greatest uplink power, in dBm. MinQuality is Qqualmin in dB.
	MinLevel, MinQuality, MaxPower int
	// Barred covers a barred cell, one reserved for future extension, and TDD.
	Barred      bool
	ForOperator bool
	// BarredClasses has a bit for each access class. Class 10 stands for emergency calls.
	BarredClasses ident.AccessClasses
	// Restricted takes the place of BarredClasses for a domain of the MIB's network, where it is set.
	Restricted [2]*ident.AccessClasses
}

// Complete reports whether every block has been read.
func (s *SystemInfo) Complete() bool { return s.MIB != nil && s.SIB1 != nil && s.SIB3 != nil }

// Take decodes a block and keeps it. After an error the earlier one stays.
func (s *SystemInfo) Take(b Block) error {
	switch b.Type {
	case MIBType:
		return take(&s.MIB, utra.MasterInformationBlock, b, readMIB)
	case SIB1Type:
		return take(&s.SIB1, utra.SysInfoType1, b, readSIB1)
	case SIB3Type:
		return take(&s.SIB3, utra.SysInfoType3, b, readSIB3)
	}
	return nil
}

func take[T any](into **T, typ per.Type, b Block, read func(per.Value) (T, error)) error {
	v, err := typ.Decode(b.Bits.Bytes)
	if err != nil {
		return err
	}
	block, err := read(v)
	if err = errors.Join(err, v.Err()); err != nil {
		return fmt.Errorf("%s: %w", typ.Name, err)
	}
	*into = &block
	return nil
}

func readMIB(v per.Value) (m MIB, _ error) {
	own, ok := v.Get("plmn-Type").Find("plmn-Identity")
	if !ok {
		return m, nil
	}
	list := v.Get("v690NonCriticalExtensions.masterInformationBlock-v690ext.multiplePLMN-List")
	if m.Shared = list.Present(); !m.Shared || list.Get("mibPLMN-Identity").Bool() {
		m.PLMNs = append(m.PLMNs, readPLMN(own))
	}
	mcc := readDigits(own.Get("mcc"))
	for item := range list.Get("multiplePLMNs").Items() {
		if item.Get("mcc").Present() { // otherwise that of the entry before
			mcc = readDigits(item.Get("mcc"))
		}
		m.PLMNs = append(m.PLMNs, plmnOf(mcc, readDigits(item.Get("mnc"))))
	}
	return m, nil
}

// The values for a cell that broadcasts none (10.3.3.44).
const (
	DefaultT300 = time.Second
	DefaultN300 = 3
)

const decihour = 6 * time.Minute

// t300Values are in milliseconds.
var t300Values = []int{100, 200, 400, 600, 800, 1000, 1200, 1400, 1600, 1800, 2000, 3000, 4000, 6000, 8000}

func readSIB1(v per.Value) (SIB1, error) {
	common := v.Get("cn-CommonGSM-MAP-NAS-SysInfo").Bytes()
	if len(common) < 2 {
		return SIB1{}, errors.New("the location area code is cut short")
	}
	s := SIB1{LAC: binary.BigEndian.Uint16(common), T300: DefaultT300, N300: DefaultN300}
	for item := range v.Get("cn-DomainSysInfoList").Items() {
		info, domain := item.Get("cn-Type.gsm-MAP").Bytes(), Domain(item.Get("cn-DomainIdentity").Int())
		if len(info) < 2 {
			continue
		}
		if s.Domains[domain] = true; domain == CS {
			s.T3212, s.Attach = time.Duration(info[0])*decihour, info[1]&1 == 1
		} else {
			s.RAC, s.ModeII = info[0], info[1]&1 == 1
		}
	}
	if idle := v.Get("ue-IdleTimersAndConstants"); idle.Present() {
		s.T300, s.N300 = time.Duration(t300Values[idle.Get("t-300").Int()])*time.Millisecond, idle.Get("n-300").Int()
	}
	return s, nil
}

const restrictionField = "domainSpecificAccessRestrictionParametersForPLMNOfMIB"

var restrictionFields = [...]string{CS: "cSDomainSpecificAccessRestriction", PS: "pSDomainSpecificAccessRestriction"}

func readSIB3(v per.Value) (SIB3, error) {
	selection, access := v.Get("cellSelectReselectInfo"), v.Get("cellAccessRestriction")
	fdd := selection.Get("modeSpecificInfo.fdd")
	s := SIB3{
		CellIdentity:  uint32(v.Get("cellIdentity").Uint()),
		MinLevel:      2*fdd.Get("q-RxlevMin").Int() + 1 + 2*findInt(v, "deltaQrxlevmin"),
		MinQuality:    fdd.Get("q-QualMin").Int(),
		MaxPower:      selection.Get("maxAllowedUL-TX-Power").Int(),
		Barred:        access.Get("cellBarred").Is("barred") || access.Get("cellReservationExtension").Is("reserved") || !fdd.Present(),
		ForOperator:   access.Get("cellReservedForOperatorUse").Is("reserved"),
		BarredClasses: readClasses(access.Get("accessClassBarredList")),
	}
	if parameters, ok := v.Find(restrictionField); ok {
		for domain, field := range restrictionFields {
			if list := parameters.Get(field + ".restriction.domainSpecficAccessClassBarredList"); list.Present() {
				s.Restricted[domain] = new(readClasses(list))
			}
		}
	}
	return s, nil
}

func readClasses(list per.Value) (barred ident.AccessClasses) {
	for class := range list.Len() {
		if list.At(class).Is("barred") {
			barred |= 1 << class
		}
	}
	return barred
}
