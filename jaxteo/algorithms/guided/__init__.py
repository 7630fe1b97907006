class Guided: pass
