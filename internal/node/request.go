package node

import "github.com/usher-invites/usher/internal/admin/approval"

// RequestURL returns where visitors ask for an invite, or nothing while they cannot.
func (n *Node) RequestURL() string {
	if n.Requests == nil {
		return ""
	}
	return n.Links.URL(approval.FormRoute)
}
