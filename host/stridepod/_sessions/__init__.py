"""A folder of logs as a lab's sessions: who ran when, on which nodes.

Files become `facts` (by `scanning`, cached in the `index`). The `notebook` of what users entered
gives each log an athlete and a date (`placing`), and `grouping` makes sessions of them. `folder`
puts these together as a `listing`, and `loading` reads a session's strides. `route` is the way in
from a command's paths.

A listing of thousands of logs must not wait for NumPy, so the modules that it needs import the
readers only when a file has to be read.
"""
