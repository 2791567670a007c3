package utrarrc

import (
	"slices"

	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/per"
)

// pagingCauses gives, for each paging cause, the establishment cause that answers it.
var pagingCauses = []Cause{
	TerminatingConversationalCall, TerminatingStreamingCall, TerminatingInteractiveCall, TerminatingBackgroundCall,
	TerminatingHighPrioritySignalling, TerminatingLowPrioritySignalling, TerminatingCauseUnknown, TerminatingCauseUnknown,
}

// Page is a core network's call for one mobile.
type Page struct {
	Domain Domain
	// Cause is one of the terminating causes.
	Cause    Cause
	Identity Identity
}

func (p Page) literal() per.Fields {
	identity := per.Fields{"imsi-GSM-MAP": digitsLiteral(p.Identity.Digits)}
	switch p.Identity.Kind {
	case ByTMSI:
		identity = per.Fields{"tmsi-GSM-MAP": p.Identity.TMSI}
	case ByPTMSI:
		identity = per.Fields{"p-TMSI-GSM-MAP": p.Identity.TMSI}
	}
	return per.Fields{"cn-Identity": per.Fields{
		"pagingCause": slices.Index(pagingCauses, p.Cause), "cn-DomainIdentity": p.Domain, "cn-pagedUE-Identity": identity,
	}}
}

// PagingType1 pages idle mobiles.
type PagingType1 struct{ Pages []Page }

func (m PagingType1) encode() (Channel, string, per.Fields) {
	return PCCH, "pagingType1", per.Fields{"pagingRecordList": per.ListOf(m.Pages, Page.literal)}
}

func readPagingType1(b *body) Message {
	var m PagingType1
	for record := range b.Get("pagingRecordList").All("cn-Identity") {
		p := Page{Domain: Domain(record.Get("cn-DomainIdentity").Int()), Cause: pagingCauses[record.Get("pagingCause").Int()]}
		switch id := record.Get("cn-pagedUE-Identity"); id.Name() {
		case "imsi-GSM-MAP":
			p.Identity = Identity{Kind: ByIMSI, Digits: readDigits(id.Chosen())}
		case "tmsi-GSM-MAP":
			p.Identity = Identity{Kind: ByTMSI, TMSI: ident.TMSI(id.Chosen().Uint())}
		case "p-TMSI-GSM-MAP":
			p.Identity = Identity{Kind: ByPTMSI, TMSI: ident.TMSI(id.Chosen().Uint())}
		}
		m.Pages = append(m.Pages, p)
	}
	return m
}

// PagingType2 pages a connected mobile for another domain.
type PagingType2 struct {
	Transaction Transaction
	Domain      Domain
	Cause       Cause
	ByIMSI      bool
}

func (m PagingType2) encode() (Channel, string, per.Fields) {
	recordType := "tmsi-GSM-MAP-P-TMSI"
	if m.ByIMSI {
		recordType = "imsi-GSM-MAP"
	}
	return DLDCCH, "pagingType2", per.Fields{
		transactionField: m.Transaction, "pagingCause": slices.Index(pagingCauses, m.Cause),
		"cn-DomainIdentity": m.Domain, "pagingRecordTypeID": recordType,
	}
}

func readPagingType2(b *body) Message {
	return PagingType2{b.transaction(), b.domain(), pagingCauses[b.Get("pagingCause").Int()], b.Get("pagingRecordTypeID").Is("imsi-GSM-MAP")}
}
