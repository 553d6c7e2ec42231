package network

import "p4fair/runtime/network/internal/document"

// crossTraffic builds the hidden customer that carries cross traffic. It has a site on each
// switch where such traffic enters or leaves, and an LSP pinned to each direction of its links.
// So cross traffic passes through the pipeline and the queues as any other does.
type crossTraffic struct {
	*builder
	customer *Customer
	sites    map[*Switch]*Site
	lsps     map[*Link]*LSP
}

// over is the LSP that crosses just this link.
func (c *crossTraffic) over(link *Link, at *document.Value) *LSP {
	if c.lsps[link] == nil {
		for _, l := range []*Link{link, link.Reverse} {
			lsp := c.addLSP(c.siteOn(l.From, at), c.siteOn(l.To, at), defaultTerms(), lspPlace{entry: at})
			lsp.Hops = []Hop{{Switch: l.From, Out: l}, {Switch: l.To}}
			c.lsps[l] = lsp
		}
	}
	return c.lsps[link]
}

func (c *crossTraffic) siteOn(sw *Switch, at *document.Value) *Site {
	if c.customer == nil {
		c.customer = &Customer{Index: len(c.network.Customers), Name: "cross-traffic", Weight: 1, Cross: true}
		for c.customers[c.customer.Name] != nil {
			c.customer.Name += "_"
		}
		c.network.Customers = append(c.network.Customers, c.customer)
	}
	if c.sites[sw] == nil {
		c.sites[sw] = &Site{Name: sw.Name, Customer: c.customer, Switch: sw}
		c.addSite(c.sites[sw], sitePlace{entry: at})
	}
	return c.sites[sw]
}
