<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-sasfunclust">
    <comment>SaS-Funclust project</comment>
    <sub-class-of type="application/zip"/>
    <icon name="sasfunclust"/>
    <glob pattern="*.sasf"/>
  </mime-type>
</mime-info>
