<?xml version="1.0" encoding="UTF-8"?>
<!-- Made-up sample data. -->
<stock>
  <part name="barrow">
    <part name="wheel">
      <part name="tyre"/>
      <part name="hub"><part name="bearing"/></part>
    </part>
    <part name="tray"/>
  </part>
</stock>
