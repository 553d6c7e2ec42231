package policy

// All lists the policies, in the order in which they are shown.
func All() []Definition {
	return []Definition{
		nonePolicy,
		fairPolicy,
		wpfraPolicy,
		hosePolicy,
		wpmmPolicy,
		termPolicy,
	}
}
