"""A panel's rules, written the slow and obvious way. The contract is tested against them.

`terms` is what a deployment fixes, and `links` what binds a member to its secrets. `members`,
`operators` and `rounds` are the part that holds stakes and judges openings, and `requests` what
consumers get and pay. These are the rules of the panel's current version.
"""
