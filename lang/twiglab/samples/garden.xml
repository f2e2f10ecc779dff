<?xml version="1.0" encoding="UTF-8"?>
<!-- Made-up sample data. -->
<garden name="Walled garden">
  <bed id="north" light="shade">
    <plant code="0041" sown="2021"><name>Lady fern</name><height>0.9</height><colour>green</colour></plant>
    <plant code="0107" sown="2023"><name>Foxglove</name><height>1.4</height><colour>purple</colour><colour>white</colour>
      <caution>All parts are <em>poisonous</em>.</caution></plant>
    <plant code="0112" sown="2023"><name>Wood sorrel</name><height>0.1</height><colour>white</colour></plant>
  </bed>
  <bed id="south" light="sun">
    <plant code="0230" sown="2019"><name>Lavender</name><height>0.6</height><colour>purple</colour></plant>
    <plant code="0245" sown="2024"><name>Sunflower</name><height>2.5</height><colour>yellow</colour></plant>
    <plant code="0251" sown="2024"><name>Thyme</name></plant>
  </bed>
  <visit plant="0107" insect="bumblebee" count="14"/>
  <visit plant="0230" insect="bumblebee" count="22"/>
  <visit plant="0230" insect="honeybee" count="31"/>
  <visit plant="0245" insect="honeybee" count="18"/>
  <visit plant="0245" insect="hoverfly" count="5"/>
</garden>
