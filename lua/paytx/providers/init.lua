-- The built-in providers: each is the module of that name in this folder.
return { "highlevel", "hoopai", "jani", "kajabi", "kartra" }
