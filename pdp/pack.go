package pdp

import "github.com/portcullis-authz/portcullis/pdp/internal/resource"

// packedPermission has all that a decision reads of a permission in one piece of memory.
type packedPermission struct {
	permission permission
	roles      [6]roleID
	pattern    resource.Pattern
}

// packRules moves what compiling has scattered among its garbage close
// together. In a large model, cache misses are most of a decision's time.
func packRules(buckets []ruleBucket) {
	count := 0
	for _, bucket := range buckets {
		count += len(bucket.few)
	}
	rules, permissions := make([]scopedRule, 0, count), make([]packedPermission, count)
	var patterns []*resource.Pattern
	for i := range buckets {
		start := len(rules)
		for _, rule := range buckets[i].few {
			if rule.permission != nil {
				packed := &permissions[len(rules)]
				packed.permission, packed.pattern = *rule.permission, *rule.permission.pattern
				packed.permission.pattern = &packed.pattern
				packed.permission.grantedBy = append(packed.roles[:0], rule.permission.grantedBy...)
				rule.permission, patterns = &packed.permission, append(patterns, &packed.pattern)
			}
			rules = append(rules, rule)
		}
		buckets[i].few = rules[start:len(rules):len(rules)]
	}
	resource.PackTogether(patterns)
}
