package landing

import (
	"crypto/rand"
	"fmt"
	"html/template"
	"net/http"
	"net/url"
	"strings"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/usher-invites/usher/internal/web/page"
	"github.com/usher-invites/usher/tokens"
)

// keptStencils bounds them to about 4 MB.
const keptStencils = 128

// The blanks of an invite page.
const (
	tokenBlank = iota
	ticketBlank
	welcomeBlank
	summaryBlank
	expiryBlank
	qrBlank
	blanks
)

// stencils keeps the invite page rendered for each look that was lately asked
// for. It holds no token, and nothing of an invite's state: the ledger is asked
// for every request.
type stencils struct {
	byLook *lru.Cache[look, *page.Stencil]
	marks  [blanks]template.HTML
}

// look is all that an invite page depends on, apart from its blanks.
type look struct {
	language                                    page.Language
	platform                                    platform
	services, username, contact, domain         string
	contactOnly, welcomes, expires, needsClient bool
}

func newStencils() (s stencils) {
	s.byLook, _ = lru.New[look, *page.Stencil](keptStencils) // fails only for a size below one
	for n := range s.marks {
		s.marks[n] = template.HTML(rand.Text())
	}
	return s
}

// fitsStencil reports whether the form is untouched, and the token is written
// the same way in text, in a path and in a query.
func (s *signUp) fitsStencil() bool {
	token := s.invite.Token
	return s.r.Method != http.MethodPost && !s.r.Form.Has("service") && url.QueryEscape(token) == token && !strings.HasSuffix(token, ".")
}

func (s *signUp) fillStencil(w http.ResponseWriter, own particulars) (err error) {
	invite := s.invite
	key := look{
		language: s.pages.Language(s.r), platform: platformOf(s.r),
		services: fmt.Sprint(invite.Services), username: invite.Username, contact: invite.Contact, domain: invite.Domain,
		contactOnly: invite.ContactOnly, welcomes: own.Welcome != "", expires: own.Expiry != "", needsClient: s.needsClient,
	}
	stencil, ok := s.stencils.byLook.Get(key)
	if !ok {
		if stencil, err = s.cutStencil(key); err != nil {
			return err
		}
		s.stencils.byLook.Add(key, stencil)
	}
	s.pages.Fill(w, s.r, stencil, []template.HTML{
		tokenBlank:   template.HTML(invite.Token),
		ticketBlank:  template.HTML(s.ticket),
		welcomeBlank: template.HTML(template.HTMLEscapeString(own.Welcome)),
		summaryBlank: template.HTML(template.HTMLEscapeString(own.Summary)),
		expiryBlank:  own.Expiry,
		qrBlank:      own.QR,
	})
	return nil
}

// cutStencil renders a stand-in that has only what is in the look, so that
// nothing else of one invite can show on the page of another.
func (s *signUp) cutStencil(key look) (*page.Stencil, error) {
	marks, standIn := s.stencils.marks, *s
	standIn.ticket = tokens.Ticket(marks[ticketBlank])
	standIn.invite = tokens.Invite{Draft: tokens.Draft{
		Token: string(marks[tokenBlank]), Services: s.invite.Services,
		Username: key.username, Contact: key.contact, ContactOnly: key.contactOnly, Domain: key.domain,
	}}
	var own particulars
	if key.welcomes {
		own.Welcome, own.Summary = string(marks[welcomeBlank]), string(marks[summaryBlank])
	}
	if key.expires {
		own.Expiry = marks[expiryBlank]
	}
	if !key.platform.mobile() {
		own.QR = marks[qrBlank]
	}
	view, err := standIn.inviteView(own)
	if err != nil {
		return nil, err
	}
	return s.pages.Stencil(s.r, "invite", view, marks[:])
}
