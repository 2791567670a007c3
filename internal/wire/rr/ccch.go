package rr

import (
	"github.com/ecallstack/ecallstack/internal/ident"
	"github.com/ecallstack/ecallstack/internal/wire/ie"
)

// PageMode is the element of 10.5.2.26.
type PageMode uint8

// ChannelNeeded is what a page asks the mobile to request (10.5.2.8).
type ChannelNeeded uint8

// The channels that a page can ask for.
const (
	NeedAny ChannelNeeded = iota
	NeedSDCCH
	NeedTCHF
	NeedTCH
)

// Page calls one mobile.
type Page struct {
	Identity ie.MobileIdentity
	Needed   ChannelNeeded
}

// pagingHeader lists the page mode and the channels needed for the first two pages.
func pagingHeader(c *ie.Codec, mode *PageMode, pages []Page) {
	ie.HalfBits(c, "page mode", mode, 3)
	needed := pages[0].Needed&3 | pages[1].Needed&3<<2
	if ie.Half(c, "channels needed", &needed); c.Decoding() {
		pages[0].Needed, pages[1].Needed = needed&3, needed>>2
	}
}

func pageByTMSI(c *ie.Codec, p *Page) {
	if ie.V(c, "TMSI", &p.Identity.TMSI, ie.Uint32[ident.TMSI]()); c.Decoding() {
		p.Identity.Type = ie.TMSI
	}
}

// laterChannelsNeeded lists how the rest octets of paging types 2 and 3 begin.
func laterChannelsNeeded(c *bits, pages []Page) {
	if c.present(pages[0].Needed|pages[len(pages)-1].Needed != NeedAny) {
		for i := range pages {
			field(c, &pages[i].Needed, 2)
		}
	}
}

// PagingRequest1 is 9.1.22. The second page is optional.
type PagingRequest1 struct {
	PageMode PageMode
	Pages    [2]Page
}

func (m *PagingRequest1) Elements(c *ie.Codec) {
	pagingHeader(c, &m.PageMode, m.Pages[:])
	ie.LV(c, "mobile identity 1", &m.Pages[0].Identity, ie.Identity)
	ie.TLV(c, 0x17, &m.Pages[1].Identity, ie.Identity)
}

// PagingRequest2 is 9.1.23. The first two pages are by TMSI, and the third is optional.
type PagingRequest2 struct {
	PageMode PageMode
	Pages    [3]Page
}

func (m *PagingRequest2) Elements(c *ie.Codec) {
	pagingHeader(c, &m.PageMode, m.Pages[:])
	pageByTMSI(c, &m.Pages[0])
	pageByTMSI(c, &m.Pages[1])
	ie.TLV(c, 0x17, &m.Pages[2].Identity, ie.Identity)
}

func (m *PagingRequest2) restOctets(c *bits) { laterChannelsNeeded(c, m.Pages[2:]) }

// PagingRequest3 is 9.1.24. Every page is by TMSI.
type PagingRequest3 struct {
	PageMode PageMode
	Pages    [4]Page
}

func (m *PagingRequest3) Elements(c *ie.Codec) {
	pagingHeader(c, &m.PageMode, m.Pages[:])
	for i := range m.Pages {
		pageByTMSI(c, &m.Pages[i])
	}
}

func (m *PagingRequest3) restOctets(c *bits) { laterChannelsNeeded(c, m.Pages[2:]) }

// Grant answers one CHANNEL REQUEST with a channel.
type Grant struct {
	Channel       ChannelDescription
	Reference     RequestReference
	TimingAdvance uint8
}

func (g *Grant) elements(c *ie.Codec) {
	ie.V(c, "channel description", &g.Channel, channelDescription)
	ie.V(c, "request reference", &g.Reference, requestReference)
	ie.Byte(c, "timing advance", &g.TimingAdvance)
}

// ImmediateAssignment is 9.1.18.
type ImmediateAssignment struct {
	PageMode PageMode
	Resource uint8 // dedicated mode or TBF (10.5.2.25b)
	Grant
	MobileAllocation ie.Hex
	StartingTime     *FrameTime `json:",omitempty"`
}

// Packet reports whether the message assigns a packet resource, not a dedicated channel.
func (m *ImmediateAssignment) Packet() bool { return m.Resource&1 != 0 }

func (m *ImmediateAssignment) Elements(c *ie.Codec) {
	ie.HalfBits(c, "page mode", &m.PageMode, 3)
	ie.Half(c, "dedicated mode or TBF", &m.Resource)
	m.elements(c)
	ie.LV(c, "mobile allocation", &m.MobileAllocation, mobileAllocation)
	ie.TV(c, 0x7c, &m.StartingTime, startingTime)
	c.SkipTV(0x6d, 1)
}

// ImmediateAssignmentExtended is 9.1.19.
type ImmediateAssignmentExtended struct {
	PageMode         PageMode
	Grants           [2]Grant
	MobileAllocation ie.Hex
	StartingTime     *FrameTime `json:",omitempty"`
}

func (m *ImmediateAssignmentExtended) Elements(c *ie.Codec) {
	ie.HalfBits(c, "page mode", &m.PageMode, 3)
	c.SpareHalf()
	m.Grants[0].elements(c)
	m.Grants[1].elements(c)
	ie.LV(c, "mobile allocation", &m.MobileAllocation, mobileAllocation)
	ie.TV(c, 0x7c, &m.StartingTime, startingTime)
}

// Refusal answers one CHANNEL REQUEST with a time to wait.
type Refusal struct {
	Reference RequestReference
	Wait      uint8 // T3122, in seconds
}

// ImmediateAssignmentReject is 9.1.20. Unused places repeat a used one.
type ImmediateAssignmentReject struct {
	PageMode PageMode
	Refusals [4]Refusal
}

func (m *ImmediateAssignmentReject) Elements(c *ie.Codec) {
	ie.HalfBits(c, "page mode", &m.PageMode, 3)
	c.SpareHalf()
	for i := range m.Refusals {
		ie.V(c, "request reference", &m.Refusals[i].Reference, requestReference)
		ie.Byte(c, "wait indication", &m.Refusals[i].Wait)
	}
}
